"""The density that NUTS sees, against SciPy, pvlib and finite differences."""

import numpy as np
import pytest
from pvlib import pvsystem
from scipy import special, stats

from pvlib_course import IVCurve, datasets, diode, fit
from pvlib_course.bayes import Prior, _frame, _kernels, _priors, sample, symbolic
from pvlib_course.bayes._condense import condensed

for module in "arviz", "pymc", "nutpie":
    pytest.importorskip(module)
pytensor, pt = pytest.importorskip("pytensor"), pytest.importorskip("pytensor.tensor")

SHAPED = {
    "resistance_shunt": (Prior.log_uniform(1, 1e6), stats.loguniform(1, 1e6)),
    "resistance_series": (Prior.normal(0.036, 0.001), stats.norm(0.036, 0.001)),
    "noise": (Prior.log_normal(1e-3, 1.5), stats.lognorm(np.log(1.5), scale=1e-3)),
    "nNsVth": (Prior(0.0389, 0.0391), stats.uniform(0.0389, 0.0002)),
}
PRESSED = {"saturation_current": (Prior(1e-9, 2e-7), stats.uniform(1e-9, 1.99e-7))}


def slopes(function, z, step=1e-4):
    columns = [(function(z + h) - function(z - h)) / (2 * step) for h in step * np.eye(len(z))]
    return np.transpose(columns)


@pytest.mark.parametrize(
    ("name", "shaped"),
    [("rtc_france", {}), ("rtc_france", SHAPED), ("rtc_france", PRESSED), ("stp6_120_36", {})],
)
def test_the_frame_leaves_the_posterior_alone_and_the_gradient_is_right(name, shaped):
    from pvlib_course.bayes import _model

    curve = datasets.curve(name)
    best = fit.least_squares(curve)
    used = _priors.chosen({key: pair[0] for key, pair in shaped.items()}, best)
    frame, _ = _frame.approximate(curve, best.parameters, used)
    function, tables = _model.compiled(), _model.data(curve, used, frame)

    def unknowns(z):
        return _kernels.reparameterise(z, np.vstack(frame))[0][:6]

    offsets = []
    for z in np.random.default_rng(0).normal(0, 1.5, (10, 6)):
        values = dict(zip(_priors.UNKNOWNS, unknowns(z), strict=True))
        *parameters, noise = values.values()
        model = pvsystem.i_from_v(curve.voltage, *parameters)
        expected = stats.norm.logpdf(curve.current, model, noise).sum()
        expected += sum(pair[1].logpdf(values[key]) for key, pair in shaped.items())
        expected += np.linalg.slogdet(slopes(unknowns, z))[1]
        density, gradient = function(z, *tables)
        offsets.append(density - expected)
        assert gradient == pytest.approx(slopes(lambda z: function(z, *tables)[0], z), abs=1e-4)
    assert np.ptp(offsets) < 1e-5


def test_without_pytensors_bare_function_the_public_one_gives_the_same_draws(monkeypatch):
    from pvlib_course.bayes import _model

    curve, make = datasets.curve("rtc_france"), pytensor.function
    expected = sample(curve, draws=10, seed=0).draws("nNsVth")

    def without_it(*arguments, **options):
        function = make(*arguments, **options)
        del function.vm.jit_fn
        return function

    with monkeypatch.context() as patch:
        patch.setattr(pytensor, "function", without_it)
        public = _model.compiled.__wrapped__()
    monkeypatch.setattr(_model, "compiled", lambda: public)
    assert public.__name__ == "public"
    assert np.array_equal(sample(curve, draws=10, seed=0).draws("nNsVth"), expected)


def test_the_likelihood_is_finite_where_lamberts_argument_overflows():
    unknowns = np.array([0.76, 3e-7, 100.0, 50.0, 0.013, 1e-3, 0.0])
    v = np.linspace(-5, 50, 12)
    points = np.c_[v, np.zeros(12), np.ones(12), np.zeros(12)]
    density, gradient = _kernels.log_likelihood(unknowns, points)
    expected = stats.norm.logpdf(0, diode.current(v, unknowns[:5]), 1e-3).sum()
    assert density == pytest.approx(expected + 6 * np.log(2 * np.pi), rel=1e-9)
    assert np.isfinite(gradient).all()


@pytest.mark.parametrize("decimals", [1, 12])  # rounding makes many voltages repeat
@pytest.mark.parametrize("noise", [1e-4, 0.05])
def test_a_condensed_curve_has_the_likelihood_of_the_whole(decimals, noise):
    rng, truth = np.random.default_rng(0), (9.0, 2e-10, 0.35, 300.0, 1.6)
    v = rng.uniform(-1, 41, 5000).round(decimals)
    curve = IVCurve(v, rng.normal(diode.current(v, truth), noise))
    best = fit.least_squares(curve)
    points = condensed(curve, best.parameters, noise)
    assert len(points) < 150
    frame, _ = _frame.approximate(curve, best.parameters, _priors.chosen(None, best))
    for z in rng.normal(0, 2, (10, 6)):
        unknowns = _kernels.reparameterise(z, np.vstack(frame))[0]
        model = diode.current(curve.voltage, unknowns[:5])
        whole = stats.norm.logpdf(curve.current, model, unknowns[5]).sum()
        density = _kernels.log_likelihood(unknowns, points)[0] - 2500 * np.log(2 * np.pi)
        assert density == pytest.approx(whole, abs=0.01)


def test_symbolic_g_and_its_gradient_hold_for_any_argument():
    x = pt.dvector()
    y = symbolic.g(x)
    function = pytensor.function([x], [y, pt.grad(y.sum(), x)], mode="FAST_COMPILE")
    values = np.r_[-1e6, -800, -50, -30, np.linspace(-10, 10, 41), 800, 1e6, 1e12]
    omega = special.wrightomega(values)
    found, gradient = function(values)
    expected = np.where(values < 0, values - omega, np.log(np.maximum(omega, 1e-300)))
    assert found == pytest.approx(expected, abs=1e-8)
    assert gradient == pytest.approx(1 / (1 + omega), rel=1e-6)


def test_symbolic_current_is_pvlibs():
    v, parameters = np.linspace(-5, 45, 30), np.array([9.0, 2e-10, 0.35, 300.0, 1.6])
    found = symbolic.current(v, *parameters).eval(mode="FAST_COMPILE")
    assert found == pytest.approx(pvsystem.i_from_v(v, *parameters), abs=1e-7)
