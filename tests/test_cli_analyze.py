import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pvlib import pvsystem

from pvlib_course import DiodeParameters, batch, datasets, io, shading
from pvlib_course.cli import main

CELL = datasets.curve("rtc_france")
POINTS = [f"{v},{i}" for v, i in zip(CELL.voltage, CELL.current, strict=True)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()
    Path("data/cell.csv").write_text("\n".join(["V (V),I (A)", *POINTS]))


@pytest.fixture
def analyze(capsys):
    def run(*arguments):
        status = main(["analyze", *map(str, arguments)])
        return status, *capsys.readouterr()

    return run


def table(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_prints_features_and_parameters_with_units_and_errors(analyze):
    status, out, err = analyze("data/cell.csv", "--temperature", 33, "--cells-in-series", 1)
    lines = {line.split()[0]: line.split()[1:] for line in out.splitlines() if line.strip()}
    assert (status, err) == (0, "")
    assert "1 step" in out and lines["v_oc"][1] == "V"
    assert lines["resistance_series"][0::3] == ["0.036547", "Ω"] and "±" in lines["nNsVth"]
    assert lines["ideality"][0] == "1.4773"


def test_json_is_strict_and_goes_into_pvlib(analyze):
    out = analyze("data", "--json")[1]
    [record] = json.loads(out, parse_constant=pytest.fail)
    assert (record["name"], record["steps"], record["ideality"]) == ("cell", 1, None)
    assert record["rmse"] == pytest.approx(7.730063e-4)
    assert list(record["standard_errors"]) == list(DiodeParameters._fields)
    modelled = pvsystem.singlediode(**record["parameters"])
    for name in "i_sc", "v_oc", "p_mp":
        assert record[name] == pytest.approx(modelled[name], rel=0.003)


def test_the_readers_options_and_the_fits_range(analyze):
    Path("odd").write_text("\n".join(["x,y,z", *(f"{k % 3},{p}" for k, p in enumerate(POINTS))]))
    status, _, err = analyze("odd")
    assert status == 1 and "--columns 0,1" in err
    options = "--columns", "y,2", "--units", "V,mA/cm2", "--area", 2000, "--v-min", 0
    [record] = json.loads(analyze("odd", *options, "--json")[1])
    assert record["i_sc"] == pytest.approx(2 * 0.7605, rel=0.002)
    assert record["current_unit"] == "A" and "uses the 23 points" in record["notes"][-1]


def test_a_stepped_curve_has_steps_and_no_fit(analyze):
    v = np.linspace(0, 40, 200)
    i = 4 / (1 + np.exp(2 * (v - 15))) + 4 * (1 - np.exp((v - 40) / 1.5))
    np.savetxt("shaded", np.c_[v, i], header="V I")
    [record] = json.loads(analyze("shaded", "--json", "--plot", "plots")[1])
    assert record["steps"] == len(record["step_features"]) == 2
    assert record["poor"] and not record["trusted"] and record["parameters"] is None
    assert Path("plots/shaded.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_line_and_batch_give_the_same_rows(analyze):
    shaded = shading.simulate([1, 0.5], noise=0.001, seed=0).curve
    np.savetxt("data/shaded", np.c_[shaded.voltage, shaded.current], header="V I")
    Path("data/short").write_text("V,I\n0,1\n0.3,0.9\n0.5,0")
    files = [*sorted(Path("data").iterdir()), *datasets.laboratory_file("JV/SAMPLE_A").glob("I-V*")]
    records = json.loads(analyze(*files, "--json", "--out", "results.csv")[1])
    rows = batch.analyze(c for file in files for c in io.read_curves(file)).to_dict("records")
    assert (
        len(rows) > 4 and rows[1]["stepped"] and rows[2]["error"] and any(r["dark"] for r in rows)
    )
    for row, record, line in zip(rows, records, table("results.csv"), strict=True):
        assert row.pop("notes") == " ".join(record["notes"]) == line["notes"]
        assert row.pop("note_codes") == line["note_codes"]
        assert len(record["note_codes"]) == len(record["notes"])
        assert list(row.pop("cuts")) == record["cuts"]
        for key, value in row.items():
            missing = isinstance(value, float) and not np.isfinite(value)
            assert record.get(key) == (None if missing else value), key


def test_bad_files_stop_nothing(analyze):
    Path("data/a_empty.txt").touch()
    Path("data/b_short.txt").write_text("V,I\n0,1\n0.3,0.9\n0.5,0")
    Path("data/.hidden").touch()
    status, out, err = analyze("data", "missing.csv", "--out", "results.csv")
    assert status == 1 and "resistance_series" in out
    assert all(name in err for name in ("a_empty", "b_short", "missing.csv"))
    assert "Traceback" not in err and ".hidden" not in err
    rows = table("results.csv")
    assert [(row["name"], bool(row["error"])) for row in rows] == [("b_short", 1), ("cell", 0)]


@pytest.mark.parametrize(
    "option", ["--area=-1", "--units=x", "--cells=0", "--columns=V", "--out=data", "--v-min=nan"]
)
def test_a_bad_option_is_reported_once(analyze, option):
    Path("data/other.csv").write_text(Path("data/cell.csv").read_text())
    status, out, err = analyze("data", option)
    assert (status, out, err.count("\n")) == (1, "", 1)


def test_no_input_is_ever_written_over(analyze):
    before = Path("data/cell.csv").read_bytes()
    os.link("data/cell.csv", "alias.csv")
    for source in "data/cell.csv", "data":
        for target in "data/cell.csv", "data/../data/cell.csv", "alias.csv":
            status, _, err = analyze(source, "--out", target)
            assert status == 1 and "one of the inputs" in err
    Path("data/cell.png").write_bytes(before)
    assert analyze("data/cell.png", "--plot", "data")[0] == 0
    assert Path("data/cell.csv").read_bytes() == Path("data/cell.png").read_bytes() == before


def test_a_second_run_replaces_its_own_outputs_and_does_not_read_them(analyze):
    for _ in range(2):
        assert analyze("data", "--out", "data/results.csv", "--plot", "data")[0] == 0
    assert sorted(os.listdir("data")) == ["cell.csv", "cell.png", "results.csv"]


def test_a_failed_write_leaves_the_old_file(analyze, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    Path("results.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    status, _, err = analyze("data", "--out", "results.csv")
    assert status == 1 and "results.csv: No space" in err
    assert Path("results.csv").read_text() == "old"
    assert sorted(os.listdir()) == ["data", "results.csv"]


def test_names_stay_text_and_pictures_stay_in_their_folder(analyze):
    ids = ["../../up", "..\\..\\UP", "$\\bad{$;=1+1\x1b[2J 电池"]
    lines = [f"{name},{point}" for name in ids for point in POINTS]
    Path("data/=sum.csv").write_text("\n".join(["id,V,I", *lines]), "utf-8")
    status, out, err = analyze("data/=sum.csv", "--out", "results.csv", "--plot", "a/plots")
    assert (status, err) == (0, "") and "\x1b" not in out
    names = [row["name"] for row in table("results.csv")]
    assert all(name.startswith("'=sum") and ";=" not in name for name in names)
    assert [path.parent for path in Path().rglob("*.png")] == [Path("a/plots")] * 3


def test_runs_as_a_program_in_a_terminal_without_unicode():
    command = [sys.executable, "-m", "pvlib_course.cli", "analyze", "data/*.csv"]
    environment = dict(os.environ, PYTHONIOENCODING="ascii")
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert (done.returncode, done.stderr) == (0, "")
    assert "ohm" in done.stdout and "+/-" in done.stdout


def test_the_instruments_files(analyze, reference_data):
    status, out, _ = analyze(reference_data / "tracers", "--json")
    records = {record["name"]: record for record in json.loads(out)}
    assert status == 0 and len(records) == 12
    assert [name for name, record in records.items() if record["dark"]] == ["empa_dark"]
    assert records["outdoor_minimodule_ff18"]["poor"]


@pytest.mark.slow
def test_bayes(analyze):
    pytest.importorskip("pymc")
    status, out, _ = analyze("data", "--bayes", "--json", "--out", "results.csv")
    [record] = json.loads(out)
    series = record["posterior"]["resistance_series"]
    assert status == 0 and record["posterior"]["converged"]
    assert series["low"] < record["resistance_series"] < series["high"]
    assert float(table("results.csv")[0]["posterior_resistance_series_mean"]) == series["mean"]
