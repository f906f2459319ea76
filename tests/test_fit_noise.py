"""Fits to points whose noise is not of one size, or that hold stray readings."""

import numpy as np
import pytest
from scipy import optimize

from pvlib_course import DiodeParameters, IVCurve, datasets, diode, fit, io
from pvlib_course.analysis import analyze

MODULE = DiodeParameters(9, 1e-10, 0.35, 400, 1.55)
V = np.linspace(0, diode.voltage(0, MODULE), 100)
AMPERES = diode.current(V, MODULE)
DARK = DiodeParameters(0, 6e-9, 0.01, 5e4, 0.055)


def codes(result):
    return [note.code for note in result.notes]


def module(rng, volts=0.0, amperes=0.005):
    return IVCurve(rng.normal(V, volts), rng.normal(AMPERES, amperes))


def dark(rng, start=0.16):
    v = np.linspace(start, 0.95, 36)
    return IVCurve(v, diode.current(v, DARK) * rng.normal(1, 0.01, len(v)))


@pytest.mark.parametrize(
    ("simulate", "truth"),
    [
        (module, MODULE),
        (lambda rng: module(rng, volts=0.02, amperes=0.002), MODULE),
        (dark, DARK),
        (lambda rng: dark(rng, start=-0.5), DARK),
    ],
    ids=["current", "voltage", "dark", "dark through 0 V"],
)
def test_two_standard_errors_hold_the_truth(simulate, truth):
    rng = np.random.default_rng(2026)
    fits = [analyze(simulate(rng)).fit for _ in range(500)]
    misses = np.abs(np.array([f.parameters for f in fits]) - truth)
    coverage = np.mean(misses <= 2 * np.array([f.standard_errors for f in fits]), axis=0)
    fitted = np.array(truth) > 0
    assert np.all((coverage[fitted] >= 0.9) & (coverage[fitted] <= 0.98)), coverage
    assert not misses[:, ~fitted].any()


def test_unequal_residuals_get_a_note_that_names_the_option(either_path):
    rng = np.random.default_rng(0)
    for _ in range(10):
        [note] = fit.least_squares(module(rng, volts=0.02, amperes=0.002)).notes
        assert note.code == "voltage_noise" and "noise='voltage'" in note


def test_plain_noise_raises_no_alarm():
    rng = np.random.default_rng(0)
    curves = [module(rng, amperes=size) for size in (0.005, 0.03) for _ in range(200)]
    found = [code for curve in curves for code in codes(fit.least_squares(curve))]
    assert "dominating_point" not in found and sum("noise" in code for code in found) <= 6


def test_voltage_weights_agree_with_scipy_given_the_true_noise(either_path):
    curve = module(np.random.default_rng(1), volts=0.02, amperes=0.002)
    v, i = curve.voltage, curve.current
    sigma = np.hypot(0.002, 0.02 * np.gradient(diode.current(v, MODULE), v))

    def model(v, iph, log_i0, rs, rsh, a):
        return diode.current(v, (iph, np.exp(log_i0), rs, rsh, a))

    best, covariance = optimize.curve_fit(model, v, i, [9, -23, 0.35, 400, 1.55], sigma)
    ours, errors = fit.least_squares(curve, noise="voltage"), np.sqrt(np.diag(covariance))
    for k in 0, 2, 3, 4:
        assert ours.parameters[k] == pytest.approx(best[k], abs=0.3 * errors[k])
        assert ours.standard_errors[k] == pytest.approx(errors[k], rel=0.3)


@pytest.mark.parametrize("place", [0, 40, 85, -1])
@pytest.mark.parametrize("size", [1, -0.4])
def test_one_point_does_not_move_the_fit_unnoticed(place, size, either_path):
    i = module(np.random.default_rng(0)).current.copy()
    i[place] += size
    [note] = [n for n in fit.least_squares(IVCurve(V, i)).notes if n.code == "dominating_point"]
    assert f"{V[place]:.4g} V" in note and "robust=True" in note
    robust = fit.least_squares(IVCurve(V, i), robust=True)
    assert list(robust.curve.voltage) == list(np.delete(V, place))
    assert codes(robust) == ["strays_not_fitted"]
    for found in robust, analyze(IVCurve(V, i)).fit:
        assert found.parameters[2:4] == pytest.approx((0.35, 400), rel=0.03)


@pytest.mark.parametrize("points", [20, 30, 50])
def test_a_wrong_last_point_of_a_sparse_sweep_is_named(points):
    rng, v = np.random.default_rng(0), np.linspace(0, V[-1], points)
    for _ in range(10):
        i = rng.normal(diode.current(v, MODULE), 0.005) + 0.4 * (v == v[-1])
        found = analyze(IVCurve(v, i))
        [note] = [n for n in found.notes if n.code in ("dominating_point", "strays_not_fitted")]
        assert f"{v[-1]:.4g} V" in note
        assert not found.trusted or found.fit.parameters[2] == pytest.approx(0.35, rel=0.1)


def test_several_strays_do_not_hide_one_another():
    rng = np.random.default_rng(0)
    for _ in range(20):
        i, places = module(rng).current.copy(), rng.choice(100, 6, replace=False)
        i[places] += rng.choice([-1, 1], 6) * rng.uniform(0.3, 1, 6)
        found = fit.least_squares(IVCurve(V, i), robust=True)
        assert list(found.curve.voltage) == list(np.delete(V, places))


@pytest.mark.parametrize("name", datasets.CLASSIC_CURVES)
def test_the_published_curves_keep_every_point(name):
    curve = datasets.curve(name)
    assert analyze(curve).fit.parameters == pytest.approx(fit.least_squares(curve).parameters)


def test_a_measured_dark_curve_has_the_shunt_of_its_slope(reference_data):
    [curve] = io.read_curves(reference_data / "tracers/empa_dark.txt")
    found = fit.least_squares(curve)
    assert found.noise == "proportional" and found.parameters.photocurrent == 0
    assert found.parameters.resistance_shunt == pytest.approx(99e3, rel=0.1)
    assert "no_diode" not in codes(found)


def test_slow_noise_widens_the_errors():
    rng, hits = np.random.default_rng(0), []
    for _ in range(200):
        wander = np.convolve(rng.normal(0, 0.002, 104), np.ones(5), "valid")
        curve = IVCurve(V, AMPERES + wander)
        fits = fit.least_squares(curve), fit.least_squares(curve, correlated=True)
        hits.append([abs(f.parameters[2] - 0.35) < 2 * f.standard_errors[2] for f in fits])
    narrow, wide = np.mean(hits, axis=0)
    assert narrow < 0.75 and wide > 0.9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noise": "pink"}, "noise is 'pink'"),
        ({"ripple": -1}, "ripple is -1"),
        ({"residual": "implicit", "robust": True}, "residual='current'"),
    ],
)
def test_bad_options_name_their_cause(options, message):
    with pytest.raises(ValueError, match=message):
        fit.least_squares(IVCurve(V, AMPERES), **options)
