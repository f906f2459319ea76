"""Coordinates in which the posterior is nearly a round, unit bell.

The model is close to linear in x = (1/Rsh, ln noise, Rs, Iph, a, ln I0). Around the best fit,
each of these is therefore about normal, given those before it. A *frame* holds the centres,
spreads and slopes of those normals. With it `_kernels.unfold` builds x in turn from six
independent numbers z, bending each value smoothly into its prior's limits. The Jacobian makes the
change exact: a bad frame costs time, not truth.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, optimize, stats

from pvlib_course import diode
from pvlib_course._core import Array
from pvlib_course.bayes._kernels import (
    CENTRE,
    HIGH,
    LOW,
    NOISE,
    PLACES,
    SATURATION,
    SHUNT,
    SLOPES,
    SPREAD,
    TURN,
)
from pvlib_course.bayes._priors import UNKNOWNS, Prior
from pvlib_course.curve import IVCurve
from pvlib_course.diode import DiodeParameters

ORDER = [UNKNOWNS[place] for place in PLACES]
DEVICE = [k for k in range(6) if k != NOISE]
_TINY, _HUGE = 1e-250, 1e30  # stand in for limits of 0 and infinity


class Approximation(NamedTuple):
    """The best fit that the priors allow, its frame, and the standard errors of x there."""

    parameters: DiodeParameters
    frame: Array
    errors: Array


def approximate(
    curve: IVCurve, start: DiodeParameters, priors: Mapping[str, Prior]
) -> Approximation:
    """Move the least-squares fit `start` to where the priors allow, and measure the bell there."""
    limits = [np.clip([priors[name].low, priors[name].high], _TINY, _HUGE) for name in ORDER]
    low, high = np.sort(linear(limits), axis=1).T
    values = {**start._asdict(), "noise": 1.0}
    x = np.clip(linear([max(values[name], _TINY) for name in ORDER]), low, high)
    spare = len(curve) - 5

    def misses(device: Array) -> Array:
        """Residuals of the points and of the five priors, in standard deviations."""
        x[DEVICE] = device
        unknowns = _unknowns(x)
        model = diode.current(curve.voltage, _device(unknowns))
        scores = [priors[ORDER[k]]._score(unknowns[ORDER[k]]) for k in DEVICE]
        return np.r_[(model - curve.current) / unknowns["noise"], scores]

    def jacobian(device: Array) -> Array:
        x[DEVICE] = device
        unknowns = _unknowns(x)
        parameters = _device(unknowns)
        chain = np.array([-1 / x[SHUNT] ** 2, 1, 1, 1, parameters.saturation_current])
        columns = [DiodeParameters._fields.index(ORDER[k]) for k in DEVICE]
        points = diode.current_jacobian(curve.voltage, parameters)[:, columns] * chain
        own = [(priors[ORDER[k]], unknowns[ORDER[k]]) for k in DEVICE]
        widths = [prior.width * (value if prior.log else 1) for prior, value in own]
        return np.r_[points / unknowns["noise"], np.diag(chain / widths)]

    def settle_noise() -> float:
        """Set the most probable noise for these parameters; return the curvature in its log."""
        squares = np.sum(misses(x[DEVICE])[:-5] ** 2) * math.exp(2 * x[NOISE])

        def cost(log: float) -> float:
            score = priors["noise"]._score(math.exp(log))
            return spare * log + (squares * math.exp(-2 * log) + score**2) / 2

        bounds = max(low[NOISE], min(-100, high[NOISE] - 1)), high[NOISE]
        x[NOISE] = log = optimize.minimize_scalar(cost, bounds=bounds, method="bounded").x
        before, here, after = (cost(log + step) for step in (-1e-3, 0, 1e-3))
        return abs(before - 2 * here + after) / 1e-6 + ((after - before) / 2e-3) ** 2

    with np.errstate(all="ignore"):
        for _ in range(10):  # the noise weighs the points against the priors, so take turns
            previous, curvature = x[NOISE], settle_noise()
            if abs(x[NOISE] - previous) < 0.02:
                break
            x[DEVICE] = _least_squares(misses, jacobian, x[DEVICE], low[DEVICE], high[DEVICE])
        slopes, residuals = jacobian(x[DEVICE]), misses(x[DEVICE])
    return _framed(x, low, high, slopes, residuals, curvature)


def two_humps(near: Approximation, points: int) -> bool:
    """Whether a uniform prior gives weight both to the fitted shunt and to one too large to see."""
    error, (centre, low) = near.errors[SHUNT], near.frame[SHUNT, [CENTRE, LOW]]
    t = centre / error
    odds = stats.t.pdf(t, points - 6) * t**2 * error / low
    return bool(low < error and t > 2 and 0.002 < odds < 20)


def _framed(
    x: Array, low: Array, high: Array, slopes: Array, residuals: Array, curvature: float
) -> Approximation:
    """The frame at `x`, from the misses there, their slopes, and the curvature in ln noise."""
    errors = np.full(6, 1 / math.sqrt(2 * (len(residuals) - 10)))
    free = _triangle(slopes, 1e-3 / (high - low)[DEVICE])
    errors[DEVICE] = np.linalg.norm(linalg.solve_triangular(free, np.eye(5), lower=True), axis=1)
    # Whatever is near a limit goes early. Met later, the limit would be a cliff for those before.
    room = np.minimum(np.minimum(x - low, high - x) / errors, 5)
    rows = [SHUNT, *sorted(DEVICE[1:], key=lambda k: room[k])]
    slopes = slopes[:, [DEVICE.index(k) for k in rows]]
    # Limits narrow the bell too: by lying close together, or by the force with which the data
    # presses on one of them, which leaves an exponential of that rate.
    root = _triangle(slopes, np.hypot(3 / (high - low)[rows], residuals @ slopes))
    frame = np.zeros((6, SLOPES + 6))
    frame[:, TURN] = SHUNT, NOISE, *rows[1:]
    frame[:, CENTRE], frame[:, LOW], frame[:, HIGH] = x, low, high
    frame[rows, SPREAD] = 1 / np.abs(np.diag(root))
    frame[NOISE, SPREAD] = 1 / math.hypot(math.sqrt(curvature), 3 / (high - low)[NOISE])
    frame[np.c_[rows], np.add(SLOPES, rows)] = -np.tril(root / np.diag(root)[:, None], -1)
    frame[NOISE, SLOPES] = math.sqrt(2) * frame[NOISE, SPREAD] / frame[SHUNT, SPREAD]
    return Approximation(_device(_unknowns(x)), frame, errors)


def _triangle(slopes: Array, walls: Array) -> Array:
    """The lower triangular T whose TᵀT is the curvature; row k conditions x_k on those before."""
    return np.flip(np.linalg.qr(np.r_[slopes, np.diag(walls)][:, ::-1], mode="r"))


def _least_squares(misses: Any, jacobian: Any, x: Array, low: Array, high: Array) -> Array:
    """SciPy's bounded search, over steps from `x` in units that the data can just resolve."""
    unit = 1 / np.hypot(np.linalg.norm(jacobian(x), axis=0), 1e3 / (high - low))
    found = optimize.least_squares(
        lambda step: misses(np.clip(x + unit * (step - 1), low, high)),
        np.ones(5),  # SciPy sizes its first step by the start, so that must not be zero
        lambda step: jacobian(np.clip(x + unit * (step - 1), low, high)) * unit,
        bounds=(1 + (low - x) / unit, 1 + (high - x) / unit),
        method="dogbox",
        max_nfev=200,
    )
    return np.clip(x + unit * (found.x - 1), low, high)


def linear(values: Any) -> Array:
    """From unknowns in `ORDER` to x."""
    x = np.array(values, dtype=float)
    x[SHUNT] = 1 / x[SHUNT]
    x[[NOISE, SATURATION]] = np.log(x[[NOISE, SATURATION]])
    return x


def _unknowns(x: Array) -> dict[str, Any]:
    """From x to unknowns by name."""
    values = x.copy()
    values[SHUNT] = 1 / x[SHUNT]
    values[[NOISE, SATURATION]] = np.exp(x[[NOISE, SATURATION]])
    return dict(zip(ORDER, values, strict=True))


def _device(unknowns: Mapping[str, Any]) -> DiodeParameters:
    return DiodeParameters(*(unknowns[name] for name in DiodeParameters._fields))
