import contextlib

import pytest
from hypothesis import settings

from pvlib_course._core import jit
from tools.reference_data import folder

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
    """The folder of other people's measurements, fetched if this machine has no copy."""
    return folder(pytest.skip)


@pytest.fixture(scope="session")
def outdoor_curves():
    from pvlib_course import datasets

    return datasets.outdoor_curves()
