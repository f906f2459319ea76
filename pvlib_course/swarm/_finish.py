"""After the swarm: a local finish by SciPy, and the verdict on the result."""

from collections.abc import Iterator

import numpy as np
from scipy import optimize

from pvlib_course import diode, fit
from pvlib_course._core import Array, Mask, Note, note
from pvlib_course.curve import IVCurve
from pvlib_course.swarm._problem import A1, A2, I01, I02, IPH, NAMES, RS, RSH, Problem

_TINY = 1e-200  # stands in for a saturation current of 0, which has no logarithm
_ROUNDING = 1e-12  # a smaller relative fall in the residuals is no improvement
_SETTLED = 1e-4  # a step that promises this share of the squares moves the RMSE's fifth digit
_UNSEEN = 1e-9  # a change in a residual, as a share of the current, that no instrument resolves
_FAR = 1e3  # stands in for the gap to an infinite bound, since inf × 0 is NaN
_IDLE = 1e-6  # a diode with this share of the other's current is lost in any measurement's noise
_ALIKE = 1e-3  # diodes whose nNsVth differ by this share act as one


def residuals(problem: Problem, p: Array) -> Array:
    """The implicit residuals of one set of parameters, in float64."""
    return diode.residual(problem.v, problem.i, list(p))


@np.errstate(all="ignore")
def polished(problem: Problem, p: Array) -> tuple[Array, int]:
    """The local minimum near `p` within the bounds, never worse than `p`, and the evaluations."""
    start = _unknowns(problem, p)
    low, high = np.sort([_unknowns(problem, problem.lower), _unknowns(problem, problem.upper)], 0)
    free = low < high
    size = np.linalg.norm(residuals(problem, p))  # dividing by it makes SciPy's tolerances relative
    if not free.any() or size == 0:
        return p, 0

    def parameters(values: Array) -> Array:
        x = start.copy()
        x[free] = values
        x[problem.saturation_rows] = np.exp(x[problem.saturation_rows])
        x[[RSH, *problem.ideality_rows]] **= -1
        return np.clip(x, problem.lower, problem.upper)

    found = optimize.least_squares(
        lambda values: residuals(problem, parameters(values)) / size,
        x0=np.clip(start, low, high)[free],
        jac=lambda values: _jacobian(problem, parameters(values))[:, free] / size,
        bounds=(low[free], high[free]),
        x_scale="jac",
        ftol=_ROUNDING,
        xtol=1e-14,
        gtol=1e-10,
        max_nfev=2000,
    )
    better = np.linalg.norm(found.fun) < 1 - _ROUNDING
    return (parameters(found.x) if better else p), found.nfev


def ordered(problem: Problem, p: Array) -> Array:
    """Two diodes can trade places. Put the smaller nNsVth first, if the bounds allow."""
    if problem.diodes == 1 or p[A1] <= p[A2]:
        return p
    swapped = p[[IPH, I02, RS, RSH, A2, I01, A1]]
    return swapped if np.all((problem.lower <= swapped) & (swapped <= problem.upper)) else p


@np.errstate(all="ignore")
def judge(curve: IVCurve, problem: Problem, p: Array) -> tuple[bool, bool, tuple[Note, ...]]:
    """Whether `p` is a minimum with a diode that the data shows, whether it is poor, and notes."""
    r, jacobian = residuals(problem, p), _jacobian(problem, p)
    # A parameter is held if moving it to its nearer bound would change no residual.
    bounds = np.array([_unknowns(problem, problem.lower), _unknowns(problem, problem.upper)])
    gaps = np.abs(bounds - _unknowns(problem, p)).min(axis=0)
    held = np.minimum(gaps, _FAR) * np.abs(jacobian).max(axis=0) < _UNSEEN
    return fit.judge(
        curve,
        residuals=problem.units[IPH] * r / diode.feedback(problem.v, problem.i, list(p)),
        nNsVth=p[A1] * problem.units[A1],
        settled=_promised_gain(r, jacobian[:, ~held]) < _SETTLED,
        advice="Use polish=True, the default rule, or more particles and iterations.",
        doubts=_doubts(problem, p, held, jacobian),
    )[:3]


def _doubts(problem: Problem, p: Array, held: Mask, jacobian: Array) -> Iterator[Note]:
    """Notes on parameters at a bound, and on a second diode that does nothing."""
    for row in np.flatnonzero(held & (problem.lower < problem.upper)):
        yield note("at_bound", name=NAMES[row], value=p[row] * problem.units[row])
    if problem.diodes == 2:
        currents = np.abs(jacobian[:, [I01, I02]]).max(axis=0)
        if currents.min() < _IDLE * currents.max() or np.isclose(p[A1], p[A2], rtol=_ALIKE):
            yield note("second_diode_idle")


def _promised_gain(r: Array, jacobian: Array) -> float:
    """The share of the sum of squares that a Gauss-Newton step promises to remove."""
    columns = jacobian / np.maximum(np.linalg.norm(jacobian, axis=0), _TINY)
    if not np.isfinite(columns).all():
        return np.inf
    explained = columns @ np.linalg.lstsq(columns, r, rcond=1e-6)[0]
    return float(explained @ explained / (r @ r + 1e-14 * len(r)))  # an exact fit has settled


def _unknowns(problem: Problem, p: Array) -> Array:
    """The parameters with ln I0, 1/Rsh and 1/nNsVth, in which the valley is straighter."""
    x = p.copy()
    x[problem.saturation_rows] = np.log(np.maximum(p[problem.saturation_rows], _TINY))
    x[[RSH, *problem.ideality_rows]] **= -1
    return x


def _jacobian(problem: Problem, p: Array) -> Array:
    """Derivatives of the residuals by `_unknowns`."""
    return diode.residual_jacobian(problem.v, problem.i, list(p), log=True)
