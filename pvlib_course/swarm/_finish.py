"""After the swarm: a local finish by SciPy, and the verdict on the result."""

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from pvlib_course import fit
from pvlib_course._core import Array
from pvlib_course.curve import IVCurve
from pvlib_course.swarm import _numpy_backend
from pvlib_course.swarm._problem import A1, A2, I01, I02, IPH, NAMES, RS, RSH, Problem

Mask = NDArray[np.bool_]

_TINY = 1e-200  # stands in for a saturation current of 0, which has no logarithm


def residuals(problem: Problem, p: Array) -> Array:
    """The implicit residuals of one set of parameters, in float64."""
    with np.errstate(all="ignore"):
        return _numpy_backend.residuals(problem, p[:, None])[:, 0]


def polished(problem: Problem, p: Array) -> tuple[Array, int]:
    """The local minimum near `p` within the bounds, never worse than `p`, and the evaluations."""
    start = _unknowns(problem, p)
    low, high = np.sort([_unknowns(problem, problem.lower), _unknowns(problem, problem.upper)], 0)
    free = low < high
    size = np.linalg.norm(residuals(problem, p))  # dividing by it makes SciPy's tolerances relative
    if not free.any() or size == 0:
        return p, 0

    def parameters(values: Array) -> Array:
        unknowns = start.copy()
        unknowns[free] = values
        return _parameters(problem, unknowns)

    with np.errstate(all="ignore"):
        found = optimize.least_squares(
            lambda values: residuals(problem, parameters(values)) / size,
            np.clip(start, low, high)[free],
            lambda values: _jacobian(problem, parameters(values))[:, free] / size,
            bounds=(low[free], high[free]),
            x_scale="jac",
            ftol=1e-12,
            xtol=1e-14,
            gtol=1e-10,
            max_nfev=2000,
        )
    better = np.linalg.norm(found.fun) < 1 - 1e-12
    return (parameters(found.x) if better else p), found.nfev


def ordered(problem: Problem, p: Array) -> Array:
    """Two diodes can trade places. Put the smaller nNsVth first, if the bounds allow."""
    if problem.diodes == 1 or p[A1] <= p[A2]:
        return p
    swapped = p[[IPH, I02, RS, RSH, A2, I01, A1]]
    return swapped if np.all((problem.lower <= swapped) & (swapped <= problem.upper)) else p


def judge(curve: IVCurve, problem: Problem, p: Array) -> tuple[bool, bool, tuple[str, ...]]:
    """Whether `p` is a minimum with a diode that the data shows, whether it is poor, and notes."""
    r, jacobian = residuals(problem, p), _jacobian(problem, p)
    held = _held(problem, p, jacobian)
    settled = _promised_gain(r, jacobian[:, ~held]) < 1e-4
    # To first order, an implicit residual is the error in the current times 1 + Rs dI/dVd.
    misses = r / (1 + p[RS] * _conductance(problem, p))
    advice = "Use polish=True, the default rule, or more particles and iterations."
    doubts = _parameter_notes(curve, problem, p, held)
    misses, a = misses * problem.units[IPH], p[A1] * problem.units[A1]
    return fit.judge(curve, misses, a, settled=settled, advice=advice, doubts=doubts)[:3]


def _parameter_notes(curve: IVCurve, problem: Problem, p: Array, held: Mask) -> list[str]:
    notes, values = [], p * problem.units
    for row in np.flatnonzero(held & (problem.lower < problem.upper)):
        notes.append(
            f"{NAMES[row]} is at its bound, {values[row]:.5g}: the bound decides it, not the data."
        )
    if problem.diodes == 2:
        currents = np.abs(_jacobian(problem, p)[:, [I01, I02]]).max(axis=0)
        if currents.min() < 1e-6 * currents.max() or np.isclose(p[A1], p[A2], rtol=1e-3):
            notes.append("The second diode adds nothing: this is in effect a single-diode fit.")
    return notes


def _held(problem: Problem, p: Array, jacobian: Array) -> Mask:
    """Which parameters are so near a bound that going there would change no residual."""
    x, reach = _unknowns(problem, p), np.abs(jacobian).max(axis=0)
    gaps = np.abs([_unknowns(problem, bound) - x for bound in (problem.lower, problem.upper)])
    return np.minimum(gaps.min(axis=0), 1e3) * reach < 1e-9


def _promised_gain(r: Array, jacobian: Array) -> float:
    """The share of the sum of squares that a Gauss-Newton step promises to remove."""
    columns = jacobian / np.maximum(np.linalg.norm(jacobian, axis=0), _TINY)
    if not np.isfinite(columns).all():
        return np.inf
    explained = columns @ np.linalg.lstsq(columns, r, rcond=1e-6)[0]
    return float(explained @ explained / (r @ r + 1e-14 * len(r)))  # an exact fit has settled


def _unknowns(problem: Problem, p: Array) -> Array:
    """The parameters with ln I0 and 1/Rsh, in which the valley is straighter."""
    x = p.copy()
    x[problem.saturation_rows] = np.log(np.maximum(p[problem.saturation_rows], _TINY))
    with np.errstate(divide="ignore"):
        x[RSH] = 1 / p[RSH]
    return x


def _parameters(problem: Problem, x: Array) -> Array:
    p = x.copy()
    p[problem.saturation_rows] = np.exp(x[problem.saturation_rows])
    with np.errstate(all="ignore"):
        p[RSH] = 1 / x[RSH]
    return np.clip(p, problem.lower, problem.upper)


def _conductance(problem: Problem, p: Array) -> Array:
    """Of the diodes and the shunt together, at each point."""
    junction = problem.v + problem.i * p[RS]
    pairs = zip(p[problem.saturation_rows], p[problem.ideality_rows], strict=True)
    return 1 / p[RSH] + sum(i0 * np.exp(junction / a) / a for i0, a in pairs)


def _jacobian(problem: Problem, p: Array) -> Array:
    """Derivatives of the residuals by `_unknowns`."""
    junction, jacobian = problem.v + problem.i * p[RS], np.ones((len(problem.v), len(p)))
    jacobian[:, RS], jacobian[:, RSH] = -problem.i * _conductance(problem, p), -junction
    for i0, a in zip(problem.saturation_rows, problem.ideality_rows, strict=True):
        grown = p[i0] * np.exp(junction / p[a])
        jacobian[:, i0], jacobian[:, a] = p[i0] - grown, grown * junction / p[a] ** 2
    return jacobian
