"""What nbval checks in every chapter, besides its stored key outputs."""

from collections.abc import Generator
from typing import Any

import pytest

from pvlib_course.teaching._checking import CORRECT, NOT_ATTEMPTED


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
