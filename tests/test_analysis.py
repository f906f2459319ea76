"""What `analyze` chooses, how each choice is overridden, and when it trusts a fit."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from pvlib_course import IVCurve, batch, datasets, diode, io
from pvlib_course.analysis import analyze, hysteresis
from tests.test_fit_noise import AMPERES, MODULE, V, codes, module

LAYOUTS = Path(__file__).parent / "layouts"


def swept(parameters, rng, noise=5e-4, end=1.0):
    v = np.linspace(0, end * diode.voltage(0, parameters), 100)
    i = diode.current(v, parameters)
    return IVCurve(v, rng.normal(i, noise * i[0]))


def test_a_sweep_far_past_open_circuit_is_fitted_where_it_delivers_power():
    curve = datasets.curve("thin_film")
    found = analyze(curve)
    assert found.trusted and {"power_quadrant", "window"} <= set(codes(found))
    assert abs(found.window[0]) < 0.02 and 0 < found.window[1] - found.features.v_oc < 0.03
    assert found.fit.parameters.resistance_shunt == pytest.approx(3000, abs=200)
    assert diode.key_points(found.fit.parameters).p_mp == pytest.approx(found.features.p_mp, 0.005)
    whole = analyze(curve, v_max=np.inf)
    assert whole.window == tuple(curve.voltage[[0, -1]]) and not whole.trusted


def test_a_long_sweep_that_one_diode_follows_is_fitted_whole():
    curve = swept(MODULE, np.random.default_rng(0), end=1.4)
    assert len(analyze(curve).fit.curve) == 100


def test_each_choice_is_stated_and_can_be_overridden():
    noisy = module(np.random.default_rng(0), volts=0.02, amperes=0.002)
    assert analyze(noisy).row()["fit_noise"] == "voltage" and "weighted" in codes(analyze(noisy))
    assert "voltage_noise" in codes(analyze(noisy, noise="constant"))
    assert list(batch.analyze([noisy], noise="constant").fit_noise) == ["constant"]
    i = module(np.random.default_rng(0)).current + 0.5 * (np.arange(100) == 90)
    assert analyze(IVCurve(V, i)).trusted and not analyze(IVCurve(V, i), robust=False).trusted
    padded = IVCurve(np.r_[V, [0] * 10], np.r_[AMPERES, [0] * 10])
    assert [len(analyze(padded, clean=clean).curve) for clean in (True, False)] == [100, 110]


@pytest.mark.parametrize("error", [-0.03, 0.03, 0.08])
def test_a_tracer_that_settles_gradually(error):
    rng = np.random.default_rng(0)
    for _ in range(10):
        found = analyze(IVCurve(V, module(rng).current * (1 + error * np.exp(-V))))
        assert found.trusted and "unsettled" in codes(found)
        assert found.features.i_sc == pytest.approx(8.992, rel=0.005)


def test_the_error_of_isc_covers_a_long_extrapolation():
    curve = module(np.random.default_rng(0))
    found = analyze(IVCurve(V[V > 20], curve.current[V > 20])).features
    assert abs(found.i_sc - 8.992) < 2 * found.i_sc_stderr


def test_an_open_pixel_is_dead():
    [curve] = io.read_curves(LAYOUTS / "13_open_pixel_trusted.csv")
    assert not analyze(curve).trusted and "dead" in codes(analyze(curve))


@pytest.mark.parametrize(
    ("change", "end"),
    [
        ({"resistance_shunt": 2}, 1.0),
        ({"resistance_shunt": 5}, 1.2),
        ({"resistance_shunt": 10}, 1.0),
        ({"resistance_series": 8}, 1.0),
        ({"photocurrent": 1e-3}, 1.0),
        ({}, 0.6),  # the sweep ends before the knee
    ],
)
def test_a_dead_shunted_or_undetermined_device_is_never_trusted(change, end):
    rng = np.random.default_rng(0)
    for noise in 1e-4, 1e-3, 1e-2:
        for _ in range(10):
            found = analyze(swept(MODULE._replace(**change), rng, noise, end))
            assert not found.trusted
            assert found.errors or any(note.severity == "warning" for note in found.notes)


def test_a_shunt_too_large_to_see_costs_no_trust():
    rng = np.random.default_rng(0)
    assert all(
        analyze(swept(MODULE._replace(resistance_shunt=1e5), rng)).trusted for _ in range(20)
    )


def test_a_rippling_lamp_is_not_held_against_the_model():
    [curve] = io.read_curves(LAYOUTS / "06_slow_lamp_ripple.csv")
    found = analyze(curve)
    assert not found.fit.poor and {"ripple", "errors_widened"} <= set(codes(found))


def test_current_density_and_efficiency():
    curve = IVCurve(V, AMPERES)
    assert np.isnan([analyze(curve).j_sc, analyze(curve).efficiency]).all()
    assumed = analyze(curve, area=16_000)
    assert (assumed.j_sc, assumed.efficiency) == pytest.approx((8.992 / 16e3, 266.5 / 1600), 1e-3)
    assert "irradiance_assumed" in codes(assumed) and assumed.row()["efficiency_irradiance"] == 1000
    recorded = replace(curve, conditions={"area": 16_000, "poa_global": 800})
    density = replace(curve, current=AMPERES / 16_000, current_unit="A/cm²")
    for found in analyze(recorded), analyze(density, irradiance=800):
        assert found.efficiency == pytest.approx(266.5 / 1280, 1e-3) and not found.notes
    assert analyze(recorded, irradiance=1000).efficiency == pytest.approx(assumed.efficiency)
    assert "impossible_efficiency" in codes(analyze(curve, area=1.6))
    for light in -20.0, "cloudy", np.nan:
        assert np.isnan(
            analyze(replace(curve, conditions={"poa_global": light}), area=1).efficiency
        )


def test_hysteresis_pairs_each_scan_once():
    pairs, scans = (
        ["a", "b", "a", "a", "a"],
        ["reverse", "forward", "forward", "forward", "reverse"],
    )
    found = hysteresis(pairs, scans, [20, 1, 15, 11, 10])
    assert found == pytest.approx([0.25, np.nan, 0.25, -0.1, -0.1], nan_ok=True)


@pytest.mark.parametrize(
    "options", [{"irradiance": 0}, {"area": -1}, {"noise": "pink"}, {"v_min": 2, "v_max": 1}]
)
def test_a_bad_option_is_raised_not_recorded(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} is"):
        analyze(IVCurve(V, AMPERES), **options)
