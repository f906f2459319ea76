"""What ../conftest.py does on a machine without the extras, in a pytest of its own."""

import os
import shutil
import subprocess
import sys

import nbformat
import pytest

from tools import notebooks

WITHOUT_PYMC = "import sys, pytest; sys.modules['pymc'] = None; sys.exit(pytest.main())"
REQUIRE = "from pvlib_course._core import require; require('pymc', 'bayes')"
FILES = {
    "doctest_of_extra.py": f'"""\n>>> {REQUIRE}\n"""',
    "module_of_extra.py": "import pymc",
    "test_some.py": f"""
import pytest
@pytest.fixture
def library(): {REQUIRE}
def test_fixture(library): pass
def test_call(): {REQUIRE}
def test_misspelt_import(): import pvlib_course.misspelt
""",
}


@pytest.fixture
def run(tmp_path):
    shutil.copy(notebooks.ROOT / "conftest.py", tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    chapter = nbformat.v4.new_notebook(metadata={"pvlib_course": {"extras": ["bayes"]}})
    chapter.cells = [nbformat.v4.new_code_cell("1 / 0")]
    nbformat.write(chapter, tmp_path / "chapter.ipynb")

    def run(required):
        command = [sys.executable, "-c", WITHOUT_PYMC, "-ra", "--doctest-modules", "--nbval-lax"]
        environment = os.environ | {"PVLIB_COURSE_REQUIRE_EXTRAS": required}
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    return run


def test_what_needs_an_absent_extra_skips_and_other_import_errors_fail(run):
    out = run(required="").stdout
    assert "1 failed, 5 skipped" in out and "FAILED test_some.py::test_misspelt_import" in out, out
    assert "needs the 'bayes' extra" in out


def test_a_required_extra_must_be_there(run):
    done = run(required="bayes")
    assert done.returncode == pytest.ExitCode.USAGE_ERROR and "bayes" in done.stderr
