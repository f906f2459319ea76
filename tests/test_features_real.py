"""Features of curves as instruments record them: rippled, spiked, coarse or far past Voc."""

import math
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pvlib_course import IVCurve, diode, features, io, shading

LAYOUTS = Path(__file__).parent / "layouts"
BENCHMARKS = Path(__file__).parents[1] / "benchmarks"
MODULE = 9, 1e-10, 0.35, 400, 1.55


@pytest.fixture
def benchmark(monkeypatch):
    """The names that a script in benchmarks/ defines."""
    monkeypatch.syspath_prepend(BENCHMARKS)
    return lambda name: runpy.run_path(str(BENCHMARKS / f"features_{name}.py"))


def codes(result):
    return [note.code for note in result.notes]


def test_measured_ripple_is_noted_and_is_no_step(reference_data):
    table = pd.read_csv(reference_data / "field" / "rippled_cells.csv")
    found = [features.extract(IVCurve(c.voltage, c.current)) for _, c in table.groupby("curve")]
    assert len(found) == 48 and sum(bool(result.cuts) for result in found) <= 2
    assert all("ripple" in codes(result) for result in found)


@pytest.mark.usefixtures("either_path")
def test_a_lamps_ripple_is_measured():
    found = features.extract(io.read_curves(LAYOUTS / "06_slow_lamp_ripple.csv")[0])
    assert found.cuts == () and "ripple" in codes(found)
    assert found.segmentation.ripple == pytest.approx(0.008 / 2**0.5 * 0.0016, rel=0.25)
    for name, truth in ("i_sc", 0.0015980), ("p_mp", 0.00119555):
        assert abs(getattr(found, name) - truth) < 2 * getattr(found, f"{name}_stderr")


def test_wander_on_a_sagging_plateau_is_no_step(benchmark):
    cell, rng = benchmark("steps")["laboratory_cell"], np.random.default_rng(1)
    assert sum(features.find_steps(cell(rng)).count > 1 for _ in range(300)) <= 6


@pytest.mark.parametrize("periods", [2, 4, 7])
def test_a_step_shows_through_ripple(periods):
    truth = shading.simulate([1, 0.85, 0.85], points=150, noise=0.001, seed=periods)
    lamp = 1 + 0.01 * np.sin(np.linspace(0, 2 * np.pi * periods, 150))
    found = features.find_steps(IVCurve(truth.curve.voltage, truth.curve.current * lamp))
    assert found.cuts == pytest.approx(truth.cuts, abs=1)


def test_fast_noise_and_steps_are_no_ripple():
    lights = [[1], [1, 0.9, 0.5]] * 100
    trials = (shading.simulate(x, points=40 + k, noise=0.002, seed=k) for k, x in enumerate(lights))
    assert sum("ripple" in codes(features.find_steps(truth.curve)) for truth in trials) <= 2


def test_the_books_gentle_step_is_kept(outdoor_curves):
    assert features.find_steps(outdoor_curves[0]).cuts == pytest.approx([7.2], abs=0.1)


def test_steps_are_counted_on_spoiled_curves(benchmark):
    table = benchmark("steps")["trial"](400, seed=1)
    assert table.right.mean() >= 0.95  # 97 %, less two standard errors of so small a sample


@pytest.mark.parametrize("spikes", [{30: -2, 31: -4}, {30: 3, 31: 2}, {93: 1.2}, {93: -1.2}])
def test_spikes_in_pairs_or_in_the_fall_are_no_steps(spikes):
    v = np.linspace(0, 39, 100)
    i = diode.current(v, MODULE)
    i[list(spikes)] += list(spikes.values())
    found = features.extract(IVCurve(v, i), clean=False)
    assert found.cuts == () and "spikes" in codes(found)
    assert (found.i_sc, found.p_mp) == pytest.approx((8.992, 266.5), rel=1e-3)


@pytest.mark.usefixtures("either_path")
def test_v_oc_lies_between_coarse_points():
    (curve,) = io.read_curves(LAYOUTS / "05_coarse_steps_point_just_below_voc.csv")
    assert features.extract(curve).v_oc == pytest.approx(0.85088, abs=5e-4)


@pytest.mark.parametrize("noise", [0, 0.001, 0.01])
@pytest.mark.parametrize("points, reach", [(10, 1.1), (20, 1.3), (25, 2), (100, 1.05), (100, 2)])
def test_features_never_contradict_the_points_near_them(points, reach, noise):
    rng = np.random.default_rng(points)
    for _ in range(60):
        a, series, shunt = rng.uniform(0.025, 0.08), 10 ** rng.uniform(-3, -0.8), 10**2.5
        cell = 1, np.exp(-1 / a), series, shunt * 10 ** rng.uniform(-1.5, 1), a
        v = np.linspace(rng.uniform(-0.2, 0), rng.uniform(1.01, reach), points)
        i = rng.normal(diode.current(v, cell), noise)
        found, slack = features.extract(IVCurve(v, i), clean=False), 5 * noise + 1e-3
        assert v[i > slack].max() <= found.v_oc <= v[i < -slack].min(initial=np.inf)
        after = v.searchsorted(0)
        assert i[after] - slack <= found.i_sc <= i[after - 1] + slack
        assert found.p_mp >= (v * i).max() - slack - 0.008  # a quartic may cut the knee so much
        assert found.i_mp <= i[v <= found.v_mp * (1 + 1e-9)][-1] + slack


@pytest.mark.parametrize("kind", ["current noise", "voltage noise", "ripple", "coarse", "short"])
def test_two_standard_errors_hold_the_truth(benchmark, kind):
    held = (benchmark("errors")["scores"](kind, 400, seed=1).abs() <= 2).mean()
    assert held.between(0.88, 0.99).all(), held  # 90 to 98 %, widened for so small a sample


def test_errors_print_only_where_they_are_known():
    found = features.extract(shading.simulate([1], noise=0.002, seed=0).curve)
    assert repr(found).count("±") == 4
    released = {k: v for k, v in vars(found.steps[0]).items() if not k.endswith("_stderr")}
    step = features.Step(*released.values())
    assert math.isnan(step.p_mp_stderr) and "±" not in repr(step)


@pytest.mark.parametrize("call", [features.extract, features.find_steps, features.step_features])
def test_curves_are_screened_unless_asked_not_to(call):
    v = np.linspace(0, 39, 100)
    i = diode.current(v, MODULE)
    i[0] *= 1.05
    curve = IVCurve(v, i)
    screened, raw = call(curve), call(curve, clean=False)
    assert len(screened.curve) == 99 and codes(screened) == ["unsettled"]
    assert raw.curve is curve and "unsettled" not in codes(raw)
    with pytest.raises(ValueError, match="clean"):
        call(curve, clean="no")
