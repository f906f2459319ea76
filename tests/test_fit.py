import json
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pvlib import pvsystem
from pvlib.ivtools.sde import fit_sandia_simple
from scipy import optimize

from pvlib_course import DiodeParameters, IVCurve, datasets, diode, fit
from pvlib_course._core import jit
from pvlib_course.fit import _kernel, _plain

MODULE = DiodeParameters(8, 1e-9, 0.3, 300, 1.7)
OPTIMA = {
    "rtc_france": (9.860219e-4, 7.730063e-4),
    "pwp201": (2.425075e-3, 2.052961e-3),
    "stm6_40_36": (1.729814e-3, 1.721922e-3),
    "stp6_120_36": (1.660060e-2, 1.425106e-2),
}


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.parametrize("name", OPTIMA)
def test_reaches_the_published_optima(name):
    curve = datasets.curve(name)
    v, i = curve.voltage, curve.current
    implicit, current = (fit.least_squares(curve, residual=r) for r in ("implicit", "current"))
    assert implicit.converged and current.converged and not current.poor
    assert (implicit.rmse, current.rmse) == pytest.approx(OPTIMA[name], rel=5e-7)
    assert rms(pvsystem.i_from_v(v, *current.parameters) - i) == pytest.approx(current.rmse)
    assert rms(diode.residual(v, i, implicit.parameters)) == pytest.approx(implicit.rmse)


def test_standard_errors_agree_with_scipy():
    curve = datasets.curve("rtc_france")
    result = fit.least_squares(curve)
    _, covariance = optimize.curve_fit(
        pvsystem.i_from_v, curve.voltage, curve.current, result.parameters
    )
    assert result.standard_errors == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    assert result.ideality == pytest.approx(1.477, abs=5e-4)
    assert fit.least_squares(IVCurve(curve.voltage, curve.current)).ideality is None


@pytest.mark.parametrize("residual", ["current", "implicit"])
def test_recovers_the_exact_ivcurves(reference_data, residual):
    truth = pd.read_csv(reference_data / "ivcurves/case1.csv", index_col=0)
    curves = json.loads((reference_data / "ivcurves/case1.json").read_text())["IV Curves"]
    assert len(curves) == 32
    for entry in curves:
        *four, n, cells = truth.loc[entry["Index"]]
        result = fit.least_squares(IVCurve(entry["Voltages"], entry["Currents"]), residual=residual)
        assert result.converged and not result.notes
        expected = [*four, n * cells * diode.thermal_voltage(25)]
        np.testing.assert_allclose(result.parameters, expected, rtol=1e-6)


def test_every_outdoor_curve_is_physical_and_no_worse_than_pvlib(outdoor_curves):
    compared = 0
    for curve in outdoor_curves:
        result = fit.least_squares(curve)
        assert result.converged and min(result.parameters) > 0
        if result.parameters.resistance_shunt == np.inf:
            assert any("held at its bound" in note for note in result.notes)
            assert pvsystem.singlediode(*result.parameters)["p_mp"] > 0
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            simple = fit_sandia_simple(curve.voltage, curve.current)
        if min(simple) > 0:
            compared += 1
            assert result.rmse <= rms(diode.current(curve.voltage, simple) - curve.current)
    assert compared > 3000


@given(st.integers(0, 99), st.integers(-9, 4), st.integers(-3, 4), st.booleans(), st.booleans())
def test_order_signs_and_units_do_not_matter(seed, log_ampere, log_volt, flip_i, flip_v):
    curve = datasets.curve(datasets.CLASSIC_CURVES[seed % 4])
    ampere, volt = 10.0**log_ampere, 10.0**log_volt
    order = np.random.default_rng(seed).permutation(len(curve))
    v, i = curve.voltage[order] * volt, curve.current[order] * ampere
    result = fit.least_squares(IVCurve(-v if flip_v else v, -i if flip_i else i))
    units = np.array([ampere, ampere, volt / ampere, volt / ampere, volt])
    np.testing.assert_allclose(result.parameters / units, fit.least_squares(curve).parameters, 1e-6)


@pytest.mark.parametrize(
    ("light", "start", "stop"), [(1, 0, 1), (1, 0.4, 0.95), (1, -0.5, 2.5), (0, -0.3, 1.2)]
)
def test_is_never_worse_than_the_truth_on_any_sweep(light, start, stop):
    rng = np.random.default_rng(1)
    for _ in range(100):
        iph, a, exponent = (
            10 ** rng.uniform(-9, 1.5),
            10 ** rng.uniform(-1.6, 2),
            rng.uniform(6, 40),
        )
        rs, rsh = exponent * a / iph * 10 ** rng.uniform([-3.5, 0.3], [-0.2, 4])
        truth = DiodeParameters(light * iph, iph * np.exp(-exponent), rs, rsh, a)
        v = np.repeat(np.linspace(start, stop, rng.integers(12, 100)), 2) * exponent * a
        noise = iph * 10 ** rng.uniform(-5, -2.5) * rng.standard_normal(len(v))
        result = fit.least_squares(IVCurve(v, diode.current(v, truth) + noise))
        assert result.converged and result.rmse <= rms(noise)


@pytest.mark.parametrize("implicit", [True, False])
def test_the_compiled_passes_equal_their_plain_twins(implicit):
    rng = np.random.default_rng(0)
    v = np.linspace(-0.2, 1, 37)
    for _ in range(50):
        x = rng.uniform([0, -30, 0, 0, 5], [1, -5, 0.2, 0.5, 25]) * [
            1,
            1,
            *rng.integers(2, size=2),
            1,
        ]
        with np.errstate(divide="ignore"):
            i = diode.current(v, _plain.parameters(x)) + rng.normal(0, 0.01, len(v))
            rows, loops = (twin.linearise(v, i, 2 + v, x, implicit) for twin in (_plain, _kernel))
        rounding = 1e-12 * np.abs(rows).max()
        np.testing.assert_allclose(loops, rows, 1e-10, rounding)
        np.testing.assert_allclose(_kernel.products(rows), _plain.products(rows), 1e-10)
        columns = rows[0], 0.1, v, i, 2 + v
        np.testing.assert_allclose(_kernel.moments(*columns), _plain.moments(*columns), 1e-10)


@pytest.mark.parametrize("residual", ["current", "implicit"])
def test_the_plain_fit_equals_the_compiled_one(outdoor_curves, residual):
    for curve in outdoor_curves[::60]:
        compiled = fit.least_squares(curve, residual=residual)
        with jit.uncompiled():
            plain = fit.least_squares(curve, residual=residual)
        np.testing.assert_allclose(plain.parameters, compiled.parameters, rtol=1e-7)
        np.testing.assert_allclose(plain.standard_errors, compiled.standard_errors, rtol=1e-7)
        assert (plain.notes, plain.verdict) == (compiled.notes, compiled.verdict)
        assert [type(x) for x in vars(plain).values()] == [type(x) for x in vars(compiled).values()]


def test_a_dark_curve_gives_its_diode(either_path):
    v, truth = np.linspace(-5, 45, 60), MODULE._replace(photocurrent=0)
    result = fit.least_squares(IVCurve(v, -diode.current(v, truth)))
    np.testing.assert_allclose(result.parameters, truth, rtol=1e-7, atol=1e-13)
    assert result.converged and "dark" in [note.code for note in result.notes]


@pytest.mark.parametrize("residual", ["current", "implicit"])
@pytest.mark.parametrize("points", [6, 10, 50, 500])
def test_noise_and_lines_are_never_confident(residual, points):
    rng, v = np.random.default_rng(points), np.linspace(0, 1, points)
    for line in [0 * v, 100 + 0 * v, 100 - 100 * v] * 20:
        result = fit.least_squares(
            IVCurve(v, line + rng.standard_normal(points)), residual=residual
        )
        assert any(note.severity == "warning" for note in result.notes)
    assert not fit.least_squares(IVCurve(v, 1 - v), residual=residual).converged


def test_a_stepped_curve_is_poor(either_path):
    v = np.linspace(0, 38, 80)
    result = fit.least_squares(IVCurve(v, diode.current(v, MODULE) * np.where(v < 15, 1, 0.9)))
    assert result.poor and "the model does not describe it" in result.notes[0]


def test_impossible_requests_name_their_cause():
    v = np.arange(8.0)
    with pytest.raises(ValueError, match="4 different voltages"):
        fit.least_squares(IVCurve(v // 2, 9 - v))
    with pytest.raises(ValueError, match="flat line"):
        fit.least_squares(IVCurve(v, np.ones(8)))
    with pytest.raises(ValueError, match="'voltage'"):
        fit.least_squares(IVCurve(v, 9 - v), residual="voltage")
    with pytest.raises(ValueError, match="five indices"):
        fit.five_points(IVCurve(v, 9 - v), points=[0, 1, 2, 3, 3])
    with pytest.raises(TypeError, match="IVCurve"):
        fit.least_squares((v, v))


@pytest.mark.parametrize("name", OPTIMA)
def test_five_points_passes_through_its_points(name):
    curve = datasets.curve(name)
    result, chosen = fit.five_points(curve), fit.spread_points(curve)
    assert result.converged and result.rmse > OPTIMA[name][1]
    through = pvsystem.i_from_v(curve.voltage[chosen], *result.parameters)
    np.testing.assert_allclose(through, curve.current[chosen], atol=1e-10)


def test_five_exact_points_give_the_truth():
    v = np.array([0, 20, 31, 36, 38.5])
    result = fit.five_points(IVCurve(v, diode.current(v, MODULE)))
    np.testing.assert_allclose(result.parameters, MODULE, rtol=1e-7)
    assert result.converged and np.isnan(result.standard_errors).all()


def test_five_points_owns_up_to_an_unphysical_answer():
    v = np.array([0, 20, 31, 36, 38.5])
    result = fit.five_points(IVCurve(v, diode.current(v, MODULE) + [0, 0.1, 0, 0, 0]))
    assert not result.converged and "resistance_shunt came out negative" in result.notes[0]
