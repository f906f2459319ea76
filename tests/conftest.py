import contextlib
import os
from pathlib import Path

import pytest
from hypothesis import settings

from pvlib_course._core import jit

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def compiled_quietly():
    """One path for the whole run, so that results can be compared exactly; see test_jit.py."""
    jit.compile_from_now_on()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jit, "announced", lambda what: contextlib.nullcontext())
        yield


@pytest.fixture(params=["compiled", "uncompiled"])
def either_path(request):
    """Run a test twice: with machine code, and as plain Python."""
    with jit.uncompiled() if request.param == "uncompiled" else contextlib.nullcontext():
        yield


@pytest.fixture(scope="session")
def reference_data():
    """The folder of other people's measurements, which is not part of the project."""
    folder = os.environ.get("PVLIB_COURSE_REFERENCE_DATA")
    if not folder:
        pytest.skip("PVLIB_COURSE_REFERENCE_DATA does not name the folder of reference data")
    return Path(folder)


@pytest.fixture(scope="session")
def outdoor_curves():
    from pvlib_course import datasets

    return datasets.outdoor_curves()
