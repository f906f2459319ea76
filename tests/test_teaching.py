import json
import re

import nbformat
import numpy as np
import pytest

from pvlib_course.teaching import Choice, Slider, _explorer, check, explore, site
from pvlib_course.teaching.export import write_book
from tools import notebooks


def draw(ax, power, sign):
    x = np.linspace(0, 1, 20)
    ax.plot(x, x**power * (1 if sign == "up" else -1), label="curve")
    ax.legend()
    return f"</script> {power} {sign}"


@pytest.fixture
def powers():
    controls = {"power": Slider("<b>", [1, 2, 3], start=2), "sign": Choice("Sign", ["up", "down"])}
    return explore(draw, 'A "power" of x', **controls)


def test_the_static_explorer_holds_a_different_frame_for_every_setting(powers):
    html = powers.html()
    frames = json.loads(re.search(r'application/json">(.*?)</script>', html)[1])["frames"]
    assert len({source for source, _ in frames.values()}) == 6
    assert frames["2,1"][1] == "</script> 3 down"
    assert f'src="{frames["1,0"][0]}"' in html and "<b>" not in html and "http" not in html


def test_the_live_explorer_redraws_and_leaves_nothing_of_the_last_frame(powers):
    slider, menu, picture = powers.widget().children
    first = picture.value
    slider.value, menu.value = 2, 1
    assert picture.value != first and "3 down" in picture.value
    slider.value, menu.value = 1, 0
    assert picture.value == first


def test_an_explorer_over_its_size_limit_is_refused(powers, monkeypatch):
    monkeypatch.setattr(_explorer, "MAX_BYTES", 20_000)
    with pytest.raises(ValueError, match="fewer values"):
        powers.html()


@pytest.mark.parametrize(
    ("values", "start", "words"), [([1], None, "2 values or more"), ([1, 2], 3, "'3'.*'1', '2'")]
)
def test_a_control_that_cannot_work_is_refused(values, start, words):
    with pytest.raises(ValueError, match=f"'Cells'.*{words}"):
        Slider("Cells", values, start)


def endless(f, left, right, x_tolerance):
    while True:
        f(left)


def untouched(*arguments):
    raise NotImplementedError


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (..., "not attempted"),
        (untouched, "not attempted"),
        (endless, "Does the loop end?"),
        (lambda *arguments: 1 / 0, "ZeroDivisionError"),
        (lambda *arguments: [1, 2], "shape (2,)"),
        ("text", "TypeError"),
    ],
)
def test_no_answer_stops_the_notebook(answer, words):
    feedback = check("2.2", answer)
    assert not feedback and words in repr(feedback)


@pytest.mark.parametrize("number", ["2.9", "99.1", "x"])
def test_an_unknown_exercise_is_an_error(number):
    with pytest.raises(ValueError, match="no check"):
        check(number, 1)


def test_the_fingerprint_follows_the_source_but_not_the_caches(tmp_path, monkeypatch):
    monkeypatch.setattr(site, "_HERE", tmp_path / "teaching")
    (tmp_path / "__pycache__").mkdir()
    (tmp_path / "diode.py").write_text("a = 1")
    before = site.package_fingerprint()
    (tmp_path / "__pycache__" / "diode.nbc").write_text("compiled")
    assert site.package_fingerprint() == before
    (tmp_path / "diode.py").write_text("a = 2")
    assert site.package_fingerprint() != before


def test_the_student_edition_lacks_only_the_solutions(tmp_path):
    write_book(tmp_path, student=True)
    for path in notebooks.chapters():
        whole = nbformat.read(path, 4).cells
        student = nbformat.read(tmp_path / "chapters" / path.name, 4).cells
        assert student == [c for c in whole if "solution" not in c.metadata.get("tags", [])]
        text = "\n".join(cell.source for cell in student)
        assert (
            "check(" in text and "<summary>Solution" not in text and "@title Solution" not in text
        )


@pytest.mark.parametrize("student", [False, True])
def test_a_second_copy_keeps_the_readers_work_and_restores_what_is_missing(tmp_path, student):
    write_book(tmp_path, student=student)
    mine, lost = tmp_path / "chapters" / "02_bisection.ipynb", tmp_path / "_toc.yml"
    mine.write_text("my work")
    lost.unlink()
    assert write_book(tmp_path, student=student) == ([lost], [mine])
    assert mine.read_text() == "my work"
