"""When kernels compile, what they say, and where their code is kept. Each run is a new process."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest

import pvlib_course

KERNEL = """
from pvlib_course._core import jit
from pvlib_course.toy.constants import FACTOR

@jit.kernel
def scaled(x):
    return FACTOR * x
"""
SMALL = """
from pvlib_course.toy import scaled
print(scaled(1.0), bool(scaled.dispatcher and scaled.dispatcher.signatures))
"""
LONG = "from pvlib_course._core import jit; jit.compile_from_now_on()" + SMALL


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A copy of the package with one more kernel, on a machine whose caches are empty."""
    source, copy = Path(pvlib_course.__file__).parent, tmp_path / "pvlib_course"
    shutil.copytree(source, copy, ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "toy").mkdir()
    (copy / "toy/__init__.py").write_text(KERNEL)
    (copy / "toy/constants.py").write_text("FACTOR = 2")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "users"))
    return copy


def run(code):
    """What a new process prints, and whether it said that it was compiling."""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert len(done.stderr.splitlines()) == done.stderr.count("is compiling") <= 1
    return done.stdout.strip(), bool(done.stderr)


def test_a_first_analysis_needs_no_numba(toy):
    code = (
        "import sys; from pvlib_course import analysis, datasets; "
        "print(analysis.analyze(datasets.curve('pwp201')).trusted, 'numba' in sys.modules)"
    )
    assert run(code) == ("True False", False)


def test_code_is_compiled_for_long_work_then_reused_and_never_stale(toy):
    assert run(LONG) == ("2.0 True", True)
    assert run(SMALL) == ("2.0 True", False)
    (toy / "toy/constants.py").write_text("FACTOR = 3")  # a file that numba itself does not watch
    assert run(SMALL) == ("3.0 False", False)
    assert not list(toy.rglob("*.nbc"))
    impatient = "from pvlib_course import toy; toy.jit.PATIENCE = 0; toy.scaled(1.0)" + SMALL
    assert run(impatient) == ("3.0 True", True)


def test_stored_code_that_does_not_fit_causes_no_wait(toy):
    run(LONG)
    for index in toy.rglob("*.nbi"):
        index.unlink()
    assert run(SMALL) == ("2.0 False", False)


def test_a_file_changed_after_its_import_stores_nothing(toy):
    edit = "import pvlib_course.toy; open('pvlib_course/toy/constants.py', 'a').write('0'); "
    assert run(edit + LONG) == ("2.0 True", True)
    assert not list(toy.rglob("*.nbc"))


@pytest.mark.skipif(sys.platform != "linux", reason="XDG_CACHE_HOME places Linux's user cache")
def test_with_nowhere_to_write(toy):
    (toy / "__pycache__").touch()  # a file in a folder's place stops even root
    assert run(LONG) == ("2.0 True", True) and list(Path("users").rglob("*.nbc"))
    shutil.rmtree("users")
    Path("users").touch()
    assert run(LONG) == ("2.0 True", True)
    assert not list(Path().rglob("*.nbc"))


def test_a_notebook_shows_the_notice_only_while_it_holds(toy):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(LONG)])
    shown = []

    class Client(nbclient.NotebookClient):
        def process_message(self, message, *rest):
            shown.extend(message["content"].get("data", {}).values())
            return super().process_message(message, *rest)

    Client(notebook).execute(cwd=os.getcwd())
    assert "is compiling" in shown[0]
    left = [output.get("text", output.get("data")) for output in notebook.cells[0].outputs]
    assert left == [{"text/html": ""}, "2.0 True\n"]
