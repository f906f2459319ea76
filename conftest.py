"""What nbval checks in every chapter, and the skipping of whatever needs an absent extra."""

import os
from collections.abc import Generator
from doctest import UnexpectedException
from importlib.util import find_spec
from typing import Any

import pytest

from pvlib_course.teaching._checking import CORRECT, NOT_ATTEMPTED

EXTRAS = {
    "bayes": ["pymc", "pytensor", "arviz", "nutpie"],
    "dask": ["dask", "distributed"],
    "neural": ["tensorflow", "keras"],
    "opencl": ["pyopencl"],
}
ABSENT = {name: extra for extra, names in EXTRAS.items() for name in names if not find_spec(name)}
# A run that names the extras it requires has them all, and nothing in it is skipped here.
REQUIRED = os.environ.get("PVLIB_COURSE_REQUIRE_EXTRAS", "").split()


def pytest_configure() -> None:
    lacking = [extra for extra in REQUIRED if extra not in EXTRAS or extra in ABSENT.values()]
    if lacking:
        raise pytest.UsageError(f"PVLIB_COURSE_REQUIRE_EXTRAS names absent extras: {lacking}")


def skip_if_an_extra_was_absent(report: Any, call: Any) -> None:
    """Turn a failure into a skip if it came from importing a module that is known to be absent."""
    error = call.excinfo.value if report.failed and call.excinfo and not REQUIRED else None
    if isinstance(error, UnexpectedException):
        error = error.exc_info[1]
    while error and not isinstance(error, ModuleNotFoundError):
        error = error.__cause__
    if error and (extra := ABSENT.get(str(error.name).partition(".")[0])):
        report.outcome = "skipped"
        report.longrepr = (report.fspath, 1, f"needs the '{extra}' extra")


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report() -> Generator[None, Any, Any]:
    report = yield
    skip_if_an_extra_was_absent(report, report.call)
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(call: Any) -> Generator[None, Any, Any]:
    report = yield
    skip_if_an_extra_was_absent(report, call)
    return report


def pytest_itemcollected(item: Any) -> None:
    """A chapter lists its extras in its metadata."""
    if hasattr(item, "cell") and not REQUIRED:
        for extra in item.parent.nb.metadata.get("pvlib_course", {}).get("extras", []):
            if extra in ABSENT.values():
                item.add_marker(pytest.mark.skip(reason=f"needs the '{extra}' extra"))


def pytest_collectstart(collector: Any) -> None:
    """A result shows itself as text and as HTML. Only the text is stored, so compare that."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html",)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: Any) -> Generator[None, None, None]:
    """No cell warns, every solution passes its check, and no untouched stub does."""
    yield
    cell = getattr(item, "cell", None)
    if cell is None:
        return
    outputs = item.test_outputs or []
    warnings = [output.text for output in outputs if output.get("name") == "stderr"]
    assert not warnings, f"The cell wrote to standard error: {warnings}"
    tags = cell.metadata.get("tags", [])
    if "check(" in cell.source and {"exercise", "solution"} & set(tags):
        verdict = outputs[-1]["data"]["text/plain"]
        assert verdict.endswith(CORRECT if "solution" in tags else NOT_ATTEMPTED), verdict
