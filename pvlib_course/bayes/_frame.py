"""A reparameterisation in which the posterior is nearly a standard normal distribution.

The model is close to linear in x = (Iph, ln I0, Rs, 1/Rsh, a, ln noise). So the Laplace
approximation, a normal distribution with the posterior's mode and its curvature there, is good in
x. A `Frame` writes it as six conditional normals, each given those before it. With these,
`_kernels.reparameterise` builds x from six independent numbers z, and bends each value smoothly
into its prior's bounds. The Jacobian makes the change exact: a bad frame costs time, not truth.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, optimize, stats

from pvlib_course import diode
from pvlib_course._core import Array
from pvlib_course.bayes._kernels import I0, IPH, NOISE, RS, RSH, A
from pvlib_course.bayes._priors import UNKNOWNS, Prior
from pvlib_course.curve import IVCurve
from pvlib_course.diode import DiodeParameters

TINY, HUGE = 1e-250, 1e30  # stand in for bounds of 0 and infinity, which have no logarithm
SETTLED = 0.02  # a change in ln noise that hardly alters the points' weight against the priors
FAR = 5  # standard errors beyond which a bound cuts off nothing
BIMODAL_ODDS = 0.002, 20  # outside these, one of two modes holds too few draws to slow the chains


class Frame(NamedTuple):
    """The Laplace approximation as conditional normals. All but `order` is indexed as x is."""

    order: np.ndarray  # in which the x are built
    centre: Array  # the mode
    spread: Array  # the standard deviation of each, given the earlier ones
    low: Array
    high: Array
    slope: Array  # slope[k, j] is the derivative of the mean of x[k] by an earlier x[j]


def approximate(
    curve: IVCurve, start: DiodeParameters, priors: Mapping[str, Prior]
) -> tuple[Frame, Array]:
    """The frame at the mode nearest to the fit `start`, and the standard errors of x there."""
    *five, noise_prior = six = [priors[name] for name in UNKNOWNS]
    bounds = np.clip([(prior.low, prior.high) for prior in six], TINY, HUGE)
    low, high = np.sort(to_linear(bounds), axis=1).T
    x = np.clip(to_linear(np.maximum([*start, 1.0], TINY)), low, high)

    def residuals(trial: Array) -> Array:
        """Those of the points and of the five priors, in standard deviations."""
        values = parameters(trial)
        points = diode.current(curve.voltage, values) - curve.current
        scores = [prior._score(value) for prior, value in zip(five, values, strict=True)]
        return np.concatenate([points / np.exp(x[NOISE]), scores])

    def jacobian(trial: Array) -> Array:
        values = parameters(trial)
        points = diode.current_jacobian(curve.voltage, values) / np.exp(x[NOISE])
        widths = np.array([prior.width for prior in five])
        widths *= np.where([prior.log for prior in five], values, 1)
        by_x = [1, values[I0], 1, -(values[RSH] ** 2), 1]
        return np.vstack([points, np.diag(1 / widths)]) * by_x

    with np.errstate(all="ignore"):
        for _ in range(10):  # the noise weighs the points against the priors, so take turns
            previous = x[NOISE]
            points = diode.current(curve.voltage, parameters(x)) - curve.current
            x[NOISE], curvature = _noise_mode(points, noise_prior, low[NOISE], high[NOISE])
            if abs(x[NOISE] - previous) < SETTLED:
                break
            x[:5] = _least_squares(residuals, jacobian, x[:5], low[:5], high[:5])
        matrix, vector = jacobian(x), residuals(x)

    span = high - low
    free = _cholesky(matrix, 1e-3 / span[:5])  # the small extra curvature keeps it invertible
    errors = np.linalg.norm(linalg.solve_triangular(free, np.eye(5), lower=True), axis=1)
    errors = np.append(errors, 1 / math.sqrt(2 * (len(curve) - 5)))
    # Whatever is near a bound goes early. Met later, the bound would be a cliff for those before.
    room = np.minimum(np.minimum(x - low, high - x) / errors, FAR)
    rows = [RSH, *sorted([RS, IPH, A, I0], key=lambda k: room[k])]
    # Bounds narrow the posterior too: by lying close together, or by the force with which the data
    # presses on one of them, which leaves an exponential distribution of that rate.
    closeness, force = 3 / span, vector @ matrix
    root = _cholesky(matrix[:, rows], np.hypot(closeness[rows], force[rows]))
    spread, slope = np.zeros(6), np.zeros((6, 6))
    spread[rows] = 1 / np.abs(np.diag(root))
    slope[np.ix_(rows, rows)] = -np.tril(root / np.diag(root)[:, None], -1)
    spread[NOISE] = 1 / math.hypot(math.sqrt(curvature), closeness[NOISE])
    slope[NOISE, RSH] = math.sqrt(2) * spread[NOISE] / spread[RSH]
    order = np.array([RSH, NOISE, *rows[1:]])
    return Frame(order, x, spread, low, high, slope), errors


def bimodal(frame: Frame, errors: Array, points: int) -> bool:
    """Whether a uniform prior gives weight both to the fitted shunt and to one too large to see."""
    t = frame.centre[RSH] / errors[RSH]
    odds = stats.t.pdf(t, points - 6) * t**2 * errors[RSH] / frame.low[RSH]
    apart = frame.low[RSH] < errors[RSH] and t > 2
    return bool(apart and BIMODAL_ODDS[0] < odds < BIMODAL_ODDS[1])


def to_linear(unknowns: Any) -> Array:
    """From the six unknowns to x."""
    iph, i0, rs, rsh, a, noise = unknowns
    return np.array([iph, np.log(i0), rs, 1 / rsh, a, np.log(noise)])


def parameters(x: Array) -> DiodeParameters:
    """From x to the five parameters."""
    return DiodeParameters(x[IPH], np.exp(x[I0]), x[RS], 1 / x[RSH], x[A])


def _noise_mode(residuals: Array, prior: Prior, low: float, high: float) -> tuple[float, float]:
    """The most probable ln noise within bounds, and the curvature of the log posterior there."""
    squares, spare, step = residuals @ residuals, len(residuals) - 5, 1e-3

    def cost(log: float) -> float:
        return spare * log + (squares * math.exp(-2 * log) + prior._score(math.exp(log)) ** 2) / 2

    low = max(low, min(-100, high - 1))  # much lower, the cost would overflow
    log = optimize.minimize_scalar(cost, bounds=(low, high), method="bounded").x
    before, here, after = cost(log - step), cost(log), cost(log + step)
    force = (after - before) / (2 * step)  # which is zero except on a bound
    return log, abs(before - 2 * here + after) / step**2 + force**2


def _cholesky(jacobian: Array, extra: Array) -> Array:
    """The lower triangular T with TᵀT = JᵀJ + diag(extra²). Row k conditions x[k] on earlier x."""
    return np.flip(np.linalg.qr(np.vstack([jacobian, np.diag(extra)])[:, ::-1], mode="r"))


def _least_squares(
    residuals: Callable, jacobian: Callable, x: Array, low: Array, high: Array
) -> Array:
    """SciPy's bounded search, over steps from `x` in units that the data can just resolve."""
    unit = 1 / np.hypot(np.linalg.norm(jacobian(x), axis=0), 1e3 / (high - low))
    found = optimize.least_squares(
        lambda step: residuals(np.clip(x + unit * (step - 1), low, high)),
        np.ones(5),  # SciPy sizes its first step by the start, so that must not be zero
        lambda step: jacobian(np.clip(x + unit * (step - 1), low, high)) * unit,
        bounds=(1 + (low - x) / unit, 1 + (high - x) / unit),
        method="dogbox",
        max_nfev=200,
    )
    return np.clip(x + unit * (found.x - 1), low, high)
