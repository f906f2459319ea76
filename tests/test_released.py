"""Release 4b8c7ca's programs, notebooks and pickles still work, and its answers still hold."""

import inspect
import json
import pickle
import re
from dataclasses import fields, is_dataclass
from importlib import import_module

import pytest

from pvlib_course import batch
from pvlib_course._core import note
from tests.released import record

# Notes that are worded anew: one for a dark curve, and the command line's names for options.
REWORDED = {
    r'This is a dark curve[^"]*': note("dark"),
    "split=False": "split=False (--no-split)",
    r'(For amperes, [^"]*)\.': r"\1 (--area on the command line).",
}


def recorded(name):
    text = (record.HERE / f"{name}.json").read_text("utf-8")
    for released, now in REWORDED.items():
        text = re.sub(released, now, text)
    return json.loads(text)


def assert_takes(function, released, label):
    """Old arguments keep their place, kind and default, and new ones are optional."""
    now = {name: rest for name, *rest in record.arguments(function)}
    by_position = [name for name, kind, *_ in released if kind.startswith("POSITIONAL")]
    assert list(now)[: len(by_position)] == by_position, label
    for name, *rest in released:
        assert now.pop(name, [])[: len(rest)] == rest, f"{label}: {name}"
    assert all(len(rest) == 2 or rest[0].startswith("VAR") for rest in now.values()), label


@pytest.mark.parametrize(("path", "names"), recorded("names").items(), ids=recorded("names"))
def test_names_and_arguments(path, names):
    module = import_module(path)
    parent, _, child = path.rpartition(".")
    assert not parent or getattr(import_module(parent), child) is module
    for name, released in names.items():
        value = getattr(module, name)
        if isinstance(released, list):
            assert_takes(value, released, name)
        elif released is not None:
            assert inspect.isclass(value)
            stored = {field.name for field in fields(value)} if is_dataclass(value) else set()
            for member, arguments in released.items():
                assert member in stored or hasattr(value, member), f"{name}.{member}"
                if arguments is not None:
                    assert_takes(getattr(value, member), arguments, f"{name}.{member}")


def test_chapter_files_and_exercise_numbers():
    now = record.exercises(record.HERE.parents[1])
    for file, released in recorded("chapters").items():
        for kind, items in released.items():
            assert set(items) <= set(now[file][kind]), file


def test_flags_and_batch_columns():
    released, now = recorded("outputs"), record.flags()
    assert all(set(flags) <= set(now[command]) for command, flags in released["flags"].items())
    assert list(batch.COLUMNS[: len(released["batch"])]) == released["batch"]


@pytest.mark.parametrize("kind", ["plain", pytest.param("bayes", marks=pytest.mark.slow)])
def test_json_keys_and_csv_columns(kind):
    if kind == "bayes":
        pytest.importorskip("pymc")
    released, now = recorded("outputs")[kind], record.outputs(*["--bayes"] * (kind == "bayes"))
    assert set(released["json"]) <= set(now["json"])
    assert [column for column in now["csv"] if column in released["csv"]] == released["csv"]


# Answers that were wrong: dark curves had a photocurrent, and ripple made a third step.
CORRECTED = {
    "thin_film_dark": {"current", "implicit"},
    "empa_dark": {"current", "implicit"},
    "outdoor_minimodule_ff18": {"features"},
}
# The release gave no notes on noise or strays, and one note for any loose parameter.
NEW_NOTES = {"voltage_noise", "proportional_noise", "dominating_point", "only_bounded"}


def comparable(verdict):
    """Converged, poor, and the notes that both releases give."""
    notes = [text for text in verdict[2:] if getattr(text, "code", "") not in NEW_NOTES]
    return verdict[:2], [text for text in notes if "hardly determine" not in text]


def assert_same_answers(curves, released):
    assert list(curves) == list(released)
    for name, curve in curves.items():
        now, then, corrected = record.answers(curve), released[name], CORRECTED.get(name, set())
        if "features" not in corrected:
            assert now["notes"] == then["notes"], name
            assert now["features"] == pytest.approx(then["features"], rel=1e-9, nan_ok=True), name
        for residual in {"current", "implicit"} - corrected:
            rounding = 1e-12 * abs(curve.current).max()
            key = f"{residual} verdict"
            assert comparable(now[key]) == comparable(then[key]), name
            assert now[residual][-1] == pytest.approx(then[residual][-1], 1e-9, rounding), name
            if not then[f"{residual} verdict"][0]:
                continue  # no diode was found, and many parameters give the same line
            # A curve with no noise leaves only rounding in the residuals and standard errors.
            count = 10 if then[residual][-1] > rounding else 5
            assert now[residual][:count] == pytest.approx(then[residual][:count], 1e-7, 0), name


def test_answers_on_the_books_data(either_path):
    assert_same_answers(record.book_curves(), recorded("book_data"))


def test_answers_on_the_reference_data(reference_data, either_path):
    assert_same_answers(record.reference_curves(reference_data), recorded("reference_data"))


def test_answers_of_the_other_methods():
    now = record.other_answers()
    for name, then in recorded("other_answers").items():
        # The release's five-point errors left I0 out of the diode's conductance: a few millionths.
        rel = 1e-5 if "five points" in name else 1e-6
        assert now[name] == pytest.approx(then, rel=rel, abs=0, nan_ok=True), name


@pytest.mark.parametrize("file", ["results", "posterior"])
def test_pickles_open_whole(file):
    if file == "posterior" and not pytest.importorskip("arviz").__version__.startswith("0."):
        pytest.skip("the stored trace is ArviZ 0's own object, which ArviZ 1 cannot open")
    for thing, text in pickle.loads((record.HERE / f"{file}.pickle").read_bytes()).values():
        assert repr(thing) == repr(pickle.loads(pickle.dumps(thing))) == text
        assert all(note.code == "other" for note in getattr(thing, "notes", ()))
        curve = getattr(thing, "curve", thing)
        assert not (hasattr(curve, "voltage") and curve.voltage.flags.writeable)
