"""The form of every chapter, read without running it. nbval runs them (see ../conftest.py)."""

import re
import runpy
from pathlib import Path

import nbformat
import pytest

from pvlib_course.teaching import check
from pvlib_course.teaching._checking import NOT_ATTEMPTED, checks
from tools import notebooks

pytestmark = pytest.mark.parametrize("path", notebooks.chapters(), ids=lambda path: path.stem)


def sources(path, kind="code", tag=None):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]
    return [cell.source for cell in cells if tag is None or tag in cell.metadata.get("tags", [])]


def checked_exercises(path, tag):
    return re.findall(r'\bcheck\(\s*"([\d.]+)"', "\n".join(sources(path, tag=tag)))


def test_is_stored_tidy(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    assert notebook == notebooks.tidied(notebook), "run: python tools/notebooks.py"


def test_stores_its_key_outputs(path):
    cells = nbformat.read(path, 4).cells
    key = [cell for cell in cells if "nbval-check-output" in cell.metadata.get("tags", [])]
    assert len(key) >= 3
    assert all(cell.outputs for cell in key), "run: python tools/notebooks.py --run"


def test_has_figures_with_alternative_text_and_an_explorer(path):
    code = "\n".join(sources(path))
    assert len(re.findall(r"(?m)^\s*show\(", code)) >= 5
    assert "plt.show(" not in code
    assert "explore(" in code


def test_markdown_is_plain(path):
    assert not re.search(r"```\{|:::|\{\w+\}`", "\n".join(sources(path, "markdown")))


def test_every_exercise_has_a_folded_solution_and_every_check_is_used(path):
    headings = re.findall(r"(?m)^### Exercise (\d+\.\d+)", "\n".join(sources(path, "markdown")))
    chapter = int(path.name[:2])
    assert headings == [f"{chapter}.{k + 1}" for k in range(max(4, len(headings)))]
    reasoning = sources(path, "markdown", "solution")
    assert len(reasoning) == len(headings)
    assert all(text.startswith("<details>") for text in reasoning)
    stubs, solutions = checked_exercises(path, "exercise"), checked_exercises(path, "solution")
    assert stubs == solutions == sorted(checks(chapter))
    assert len(stubs) >= 3


def test_plausible_wrong_answers_get_their_hints(path):
    answers = Path(__file__).parent / "wrong_answers" / f"ch{path.name[:2]}.py"
    wrong = runpy.run_path(str(answers))["WRONG"]
    assert set(wrong) == set(checks(int(path.name[:2])))
    for number, attempts in wrong.items():
        assert attempts
        for answer, words in attempts:
            feedback = check(number, answer)
            assert not feedback.passed and feedback.message != NOT_ATTEMPTED, feedback
            assert words in feedback.message, feedback
