"""Files as instruments saved them, held against each instrument's own results."""

import re

import numpy as np
import pytest

from pvlib_course import datasets, features, fit
from pvlib_course.io import read_curves

# For each curve: Isc, Voc and Pmp as its file states them, in A and W or in A/cm² and W/cm².
STATED = {
    "empa_light.txt": ("A", [(33.17e-3 * 0.32, 0.6215, 14.29e-3 * 0.32)]),
    "pvcomb_compliance.txt": ("A", [(3.794683e-3, 1.078086, 2.782153e-3)]),
    "outdoor_minimodule_ff18.txt": ("A", [(0.007935, 16.48961, 23.7262e-3)]),
    "kit_hysteresis.csv": (
        "A/cm²",
        [(20.12255e-3, 1.021169, 13.96841e-3), (19.80473e-3, 1.006363, 12.29414e-3)],
    ),
    "keithley2400_hzb_fwd_rev.txt": (
        "A/cm²",
        [
            (21.990e-3, 1.2128, 21.322e-3),
            (21.944e-3, 1.1992, 20.698e-3),
            (21.920e-3, 1.2023, 21.030e-3),
            (21.907e-3, 1.1903, 20.518e-3),
            (22.156e-3, 1.2044, 21.426e-3),
            (22.112e-3, 1.1952, 21.024e-3),
        ],
    ),
}


@pytest.mark.parametrize("name", STATED)
def test_results_agree_with_the_instruments(reference_data, name):
    unit, stated = STATED[name]
    curves = read_curves(reference_data / "tracers" / name)
    assert [curve.current_unit for curve in curves] == [unit] * len(stated)
    found = [(f.i_sc, f.v_oc, f.p_mp) for f in map(features.extract, curves)]
    np.testing.assert_allclose(found, stated, rtol=0.01)
    assert not any(note.code == "file_disagrees" for curve in curves for note in curve.notes)


def test_what_is_odd_about_each_file_is_said(reference_data):
    def only(name):
        [curve] = read_curves(reference_data / "tracers" / name)
        return curve, " ".join(curve.notes)

    assert "mA was assumed" in only("empa_light.txt")[1]
    dark, notes = only("empa_dark.txt")
    assert dark.dark and "dark curve" in notes and "mA was assumed" in notes
    assert dark.current[-1] == pytest.approx(-83.50343e-3)
    clipped, notes = only("pvcomb_compliance.txt")
    assert "13 points" in notes and "compliance" in notes and clipped.current.min() > -4.9e-3
    assert fit.least_squares(only("outdoor_minimodule_ff18.txt")[0]).poor


def test_unsorted_points_stay_whole_curves(reference_data):
    assert [len(c) for c in read_curves(reference_data / "ddiv" / "IV_4K.csv")] == [3637]
    series = read_curves(reference_data / "ddiv" / "IV_timeseries.csv")
    assert [len(curve) for curve in series] == [41] * 60
    assert series[1].name.endswith("2013-12-29 09:05:00")


def test_every_laboratory_file():
    paths = [p for p in datasets.laboratory_file("JV").glob("*/I-V*") if "Param" not in p.name]
    assert len(paths) > 60
    for path in paths:
        [curve] = read_curves(path)
        text = path.read_text("utf-8")
        milliamperes = [float(line.split("\t")[2]) for line in text.strip().splitlines()[1:]]
        np.testing.assert_allclose(np.sort(-curve.current * 1e3), np.sort(milliamperes))
        assert curve.dark == ("\t0\tJsc" in text), path
    for path in datasets.laboratory_file("TIV/illum").iterdir():
        [curve] = read_curves(path)
        j_sc = float(re.search(r"Jsc.*\t(\S+)", path.read_text("utf-8"))[1])
        assert curve.current_unit == "A/cm²" and curve.temp_cell is None
        assert np.interp(0, curve.voltage, curve.current) == pytest.approx(j_sc / 1e3, rel=0.01)


def test_outdoor_sweeps_are_found_again_in_one_bare_column(outdoor_curves):
    some = outdoor_curves[::40]
    lines = [f"{v},{i}" for c in some for v, i in zip(c.voltage, c.current, strict=True)]
    found = read_curves("\n".join(["V,I", *lines]).encode())
    assert [curve.current.tolist() for curve in found] == [curve.current.tolist() for curve in some]
