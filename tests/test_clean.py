"""Repairs and screening, on simulated devices to which each of an instrument's faults is done."""

import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pvlib_course import IVCurve, clean, datasets, diode, features, io, shading

V = np.linspace(-0.1, 0.7, 81)
LIT = 0.035 - 1e-10 * np.expm1(V / 0.032) - V / 500
DARK = LIT - 0.035


def codes(result):
    return [note.code for note in result.notes]


@pytest.mark.parametrize("current", [LIT, -LIT, DARK, 0 * V, 0 * V + 0.3])
def test_a_sound_sweep_comes_back_as_a_copy(current):
    voltage, same, notes = clean.repair(V, current)
    assert np.array_equal(voltage, V) and np.array_equal(same, current) and notes == ()
    assert not np.shares_memory(voltage, V) and not np.shares_memory(same, current)


def test_missing_points_and_padding_are_left_out():
    result = clean.repair([np.nan, *V, 0, 0], [1, *LIT, 0, 0])
    assert codes(result) == ["missing_points", "padding"]
    assert np.array_equal(result.current, LIT)


def test_a_dark_sweep_may_end_at_the_origin():
    assert not clean.repair([0.6, 0.4, 0.2, 0.1, 0], [-1, -1e-2, -1e-4, -1e-5, 0]).notes


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
@pytest.mark.parametrize("sign", [1, -1])
def test_clipping_is_found_by_its_shape_and_the_order_is_kept(sign, order):
    v, i = sign * V[order], LIT[order]
    result = clean.repair(v, np.maximum(i, -0.05))
    assert codes(result) == ["compliance"]
    assert np.array_equal(result.voltage, v[i > -0.05])


@pytest.mark.parametrize(
    ("limits", "kept"), [((), 81), (0.25, 80), ([0.01, 0.25, 1], 80), ([0.01], 81)]
)
def test_one_clipped_point_needs_a_limit_that_the_current_obeys(limits, kept):
    assert len(clean.repair(V, np.maximum(LIT, -0.25), limits=limits).voltage) == kept


@pytest.mark.parametrize(("level", "kept"), [(0.3, 81), (0.315, 81), (0.3037, 84)])
def test_a_stalled_voltage_is_clipping_only_at_a_round_current(level, kept):
    assert len(clean.repair([*V, *[0.702] * 3], [*LIT, *[-level] * 3]).voltage) == kept


def test_the_first_zero_past_open_circuit_is_kept():
    result = clean.repair(V, np.maximum(LIT, 0))
    assert codes(result) == ["zero_floor"]
    assert np.array_equal(result.current, [*LIT[LIT > 0], 0])


def test_a_lit_curve_gets_its_sign_back():
    result = clean.repair(V, np.abs(LIT))
    assert codes(result) == ["sign_restored"] and result.notes[0].severity == "warning"
    assert np.array_equal(result.current, LIT)


def test_a_dark_curve_gets_its_sign_back_only_when_asked():
    assert not clean.repair(V, np.abs(DARK)).notes
    assert clean.repair(V, np.abs(DARK), magnitudes=True).current == pytest.approx(DARK)


def test_a_file_gets_the_same_repairs():
    v, i = [*V, 0, 0], [*np.abs(np.maximum(LIT, -0.05)), 0, 0]
    rows = "\n".join(f"{x:.17g},{y:.17g}" for x, y in zip(v, i, strict=True))
    [curve] = io.read_curves(f"V (V),I (A)\n{rows}".encode())
    result = clean.repair(v, i)
    assert codes(result) == ["padding", "compliance", "sign_restored"]
    assert curve.notes == result.notes and np.array_equal(curve.current, result.current)


@pytest.mark.parametrize(
    ("voltage", "current", "options", "message"),
    [
        (V, LIT[1:], {}, "81 voltages but 80 currents"),
        ([V], [LIT], {}, "voltage has shape"),
        (V, ["a"] * 81, {}, "current must hold real numbers"),
        ([], [], {}, "at least 2 points"),
        (V, LIT, {"limits": [0.1, -1]}, "a limit is -1"),
        (V, LIT, {"limits": "0.1"}, "a limit is '0.1'"),
        (V, LIT, {"magnitudes": "yes"}, "magnitudes is 'yes'"),
    ],
)
def test_bad_input_is_refused(voltage, current, options, message):
    with pytest.raises(ValueError, match=message):
        clean.repair(voltage, current, **options)


MODULE = (9, 1e-10, 0.35, 400, 1.55)
I_SC, P_MP = 8.992, 266.5
SIGNS = [(1, 1), (1, -1), (-1, 1), (-1, -1)]


def module(seed, start=0.0, count=100, noise=0.005):
    v = np.linspace(start, 39.08, count)
    return v, diode.current(v, MODULE) + np.random.default_rng(seed).normal(0, noise, count)


def screened(v, i, signs=(1, 1)):
    """The screened curve, which must be stable, and the codes that screening added."""
    curve = IVCurve(signs[0] * v, signs[1] * i)
    result = clean.screen(curve)
    assert clean.screen(result) is result
    again = dataclasses.replace(result)
    assert again.notes == result.notes and np.array_equal(again.current, result.current)
    return result, codes(result)[len(curve.notes) :]


def assert_is_the_module(curve):
    found = features.extract(curve)
    assert len(found.steps) == 1
    assert (found.i_sc, found.p_mp) == pytest.approx((I_SC, P_MP), rel=2e-3)


STARTS = {
    "two readings": ([0, 1.1], [1, 1]),
    "one reading": ([0.2], [1]),
    "a copy at 0 V, and one halfway": ([0, 1.14, 1.09], [1, 1, 0.4]),
    "a huddle": (np.linspace(-0.01, 0.02, 12), np.linspace(1, 0.5, 12)),
    "a decay": (np.linspace(0, 1.3, 7), np.exp(-0.6 * np.arange(7))),
    "ringing": (np.linspace(0, 1.2, 5), [1, -0.7, 0.5, -0.3, 0.2]),
}


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("share", [0.5, 0.92, 0.973, 1.02, 1.05, 1.2])
def test_an_unsettled_start_is_left_out(start, share):
    volts, errors = STARTS[start]
    for seed in range(3):
        v, i = module(seed, 1.5)
        first = I_SC * (1 + (share - 1) * np.array(errors))
        curve, added = screened(np.r_[volts, v], np.r_[first, i])
        assert added == ["unsettled"] and len(curve) >= 98
    assert_is_the_module(curve)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("count", [12, 30, 100])
def test_the_bypass_branch_is_not_the_plateau(seed, count):
    v, i = module(seed, 3.4, count)
    bypass = -1.5 + np.random.default_rng(seed).normal(0, 0.01 * seed, 40)
    curve, added = screened(np.r_[bypass, v], np.r_[np.linspace(9, 27, 40), i], SIGNS[seed])
    assert added == ["reverse_branch"] and len(curve) >= count
    assert features.extract(curve).i_sc == pytest.approx(I_SC, rel=3e-3)


@pytest.mark.parametrize("signs", SIGNS)
@pytest.mark.parametrize("depth", [2, 30, 100])
@pytest.mark.parametrize("v_min", [-2, -15])
def test_a_cell_in_reverse_breakdown(signs, depth, v_min):
    v = np.r_[np.linspace(v_min, -0.2, 60), V[:75]]
    i = 0.035 - 1e-10 * np.expm1(v / 0.032) - v / 5000
    i += depth * 0.035 * np.exp(20 * (v / v_min - 1))
    curve, added = screened(v, i + np.random.default_rng(depth).normal(0, 2e-5, len(v)), signs)
    assert added == ["reverse_branch"] and not curve.dark and curve.current[0] < 0.045
    assert features.extract(curve).i_sc == pytest.approx(0.035, rel=2e-3)


@pytest.mark.parametrize("value", [-9999, 9999, -999.9, 9.9e37, -9.91e37, 65535, -1e300])
@pytest.mark.parametrize("columns", [[0], [1], [0, 1]])
@pytest.mark.parametrize("rows", [[0], [40], [99], [20, 21, 22, 23, 70]])
def test_sentinels_are_left_out(value, columns, rows):
    for seed, signs in enumerate(SIGNS):
        points = np.array(module(seed))
        good = np.delete(points, rows, axis=1)
        points[np.ix_(columns, rows)] = value
        curve, added = screened(*points, signs)
        assert added == ["strays"] and not curve.dark
        np.testing.assert_array_equal([curve.voltage, curve.current], good)


@pytest.mark.parametrize("signs", SIGNS)
@pytest.mark.parametrize("count", [1, 10, 300])
@pytest.mark.parametrize("start", [-2.0, 0.0, 3.0])
def test_rows_of_zeros_are_left_out_anywhere(signs, count, start):
    v, i = module(count, start)
    places = np.random.default_rng(count).integers(0, 101, count)
    curve, added = screened(np.insert(v, places, 0), np.insert(i, places, 0), signs)
    assert added == ["origin_rows"]
    np.testing.assert_array_equal([curve.voltage, curve.current], [v, i])


def test_many_faults_at_once_keep_what_is_known_of_the_curve():
    v, i = module(0, 1.5)
    v, i = np.r_[0, 0, 0.5, v, v.sum(), 20, -9999], np.r_[0, 0, 9.6, i, i.sum(), 9.9e37, 3]
    known = {"name": "roof", "temp_cell": 40, "cells_in_series": 60, "conditions": {"area": 2}}
    curve = clean.screen(IVCurve(v, -i, **known))
    assert codes(curve) == ["current_reversed", "strays", "origin_rows", "unsettled"]
    assert {key: getattr(curve, key) for key in known} == known
    assert len(curve) == 100 and not curve.current.flags.writeable
    assert_is_the_module(curve)


@pytest.mark.parametrize(("floor", "code"), [(-0.05, "compliance"), (0, "zero_floor")])
def test_arrays_lose_their_clipped_end(floor, code):
    curve, added = screened(V, np.maximum(LIT, floor))
    assert added == [code] and np.sum(curve.current == floor) <= 1


@pytest.mark.parametrize(
    ("name", "i_sc", "p_mp"),
    [("04_switch_on_overshoot.csv", 2.9993, 46.77), ("16_total_row.csv", 0.11982, 0.053785)],
)
def test_files_with_stray_rows(name, i_sc, p_mp):
    (curve,) = io.read_curves(Path(__file__).parent / "layouts" / name)
    found = features.extract(clean.screen(curve))
    assert (found.i_sc, found.p_mp, len(found.steps)) == pytest.approx((i_sc, p_mp, 1), rel=3e-3)


@pytest.mark.parametrize("noise", [0, 0.005, 0.05])
@pytest.mark.parametrize("count", [5, 8, 20, 56, 400])
def test_good_curves_are_left_alone(noise, count):
    rng = np.random.default_rng(count)
    for _ in range(20):
        device = (rng.choice([0, 1, 9]), 1e-10, rng.uniform(0, 1), 10 ** rng.uniform(1.3, 4), 1.55)
        v = np.linspace(rng.choice([-40, -5, 0, 3]), rng.choice([25, 39, 45]), count)
        curve = IVCurve(v, diode.current(v, device) + rng.normal(0, noise * device[0] / 9, count))
        assert clean.screen(curve) is curve


def test_a_sparse_dark_curve_keeps_the_few_points_above_its_noise():
    rng = np.random.default_rng(0)
    for count in rng.integers(8, 20, 200):
        v = np.linspace(-1, 0.8, count)
        i = diode.current(v, (0, 1e-10, 1, 1e5, 0.034))
        curve = IVCurve(v, i + rng.normal(0, 0.003 * -i[-1], count))
        assert np.abs(clean.screen(curve).current).max() == np.abs(curve.current).max()


@pytest.mark.parametrize("name", ["pwp201", "rtc_france"])
def test_published_curves_are_left_alone(name):
    curve = datasets.curve(name)
    assert clean.screen(curve) is curve


@pytest.mark.parametrize("lit", [1, 2, 3])
@pytest.mark.parametrize("shade", [0.2, 0.7, 0.95])
@pytest.mark.parametrize("substrings", [3, 6, 9, 12])
def test_a_real_first_step_is_kept_unless_it_is_one_reading(lit, shade, substrings):
    curve = shading.simulate([1] * lit + [shade] * (substrings - lit)).curve
    assert len(clean.screen(curve)) >= len(curve) - (curve.current[1] < 9.1 * shade)


def test_any_points_give_a_curve():
    rng = np.random.default_rng(0)
    for count in rng.integers(2, 40, 500):
        v, i = rng.choice([0, 0, 1, 2, -1, 0.5, 30, -9999, 1e38], (2, count))
        if np.ptp(v):
            result = clean.screen(IVCurve(v, i))
            assert clean.screen(result) is result and len(result) >= min(count, 5)


def test_measured_staircases_are_left_alone(reference_data):
    for path in (reference_data / "ddiv").glob("IV_*.csv"):
        assert all(clean.screen(curve) is curve for curve in io.read_curves(path))


def test_outdoor_sweeps_start_on_their_plateau(reference_data):
    table = pd.read_csv(reference_data / "field" / "outdoor_module_points.csv.gz")
    errors = []
    for _, points in table.groupby("curve"):
        plateau = points[points.voltage.between(4, 12)]
        if len(plateau) < 4:
            continue
        line = np.polyfit(plateau.voltage, plateau.current, 1)
        scatter = np.std(plateau.current - np.polyval(line, plateau.voltage))
        if scatter < 0.003 * line[1] and abs(8 * line[0]) < 0.01 * line[1]:
            curve = clean.screen(IVCurve(points.voltage, points.current))
            errors.append(features.extract(curve).i_sc / line[1] - 1)
    assert len(errors) > 1454 and np.sum(~(np.abs(errors) < 0.01)) <= 3
