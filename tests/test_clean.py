"""Repairs of arrays, on a simulated cell to which each of an instrument's faults is done."""

import numpy as np
import pytest

from pvlib_course import clean, io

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
