"""The search behind `least_squares`: variable projection on a grid, then Levenberg-Marquardt.

Voltage and current are sorted, and scaled to about 1. The unknowns are
``x = (Iph, ln I0, Rs, 1/Rsh, 1/a)``, in which the exponent is linear and no shunt is just 0.
The same lines run as plain Python, with `_plain`, and compiled, with its twins in `_kernel`.
"""

from typing import NamedTuple

import numpy as np

from pvlib_course._core import Array, jit
from pvlib_course._core.numerics import solve
from pvlib_course.fit import _kernel  # noqa: F401 (importing it registers the twins)
from pvlib_course.fit._plain import linearise, moments, products

IPH, LOG_I0, RS, SHUNT, INVERSE_A, RESIDUAL = range(6)
LOWER = (0.0, -500.0, 0.0, 0.0, 1e-2)  # those of ln I0 and 1/a only keep them in floating point
LARGEST_CURRENT = 1e4  # past this, Iph and the diode cancel, and rounding passes for a perfect fit
RS_SHARES = (0.0, 0.3, 0.55, 0.75, 0.88, 0.96, 0.99)  # of Rs's bound; the valley narrows near it
FIRST_DAMPING, LEAST_DAMPING, MOST_DAMPING = 1e-9, 1e-15, 1e6  # small, as the grid starts close
TOLERANCE = 1e-10  # a smaller relative fall in the sum of squares is not worth another step


class Points(NamedTuple):
    """What is fitted. Each residual is multiplied by its weight, and `dark` holds Iph at 0."""

    v: Array
    i: Array
    weights: Array
    dark: bool


@jit.kernel
def search(voltage: Array, current: Array, weights: Array, dark: bool, implicit: bool) -> tuple:
    """The unknowns above their variances; `linearise`'s rows; (volt, ampere, steps, success)."""
    volt, ampere = voltage[-1], np.abs(current).max()  # IVCurve makes the last voltage positive
    points = Points(voltage / volt, current / ampere, weights, dark)
    x, steps = grid_search(points), 0
    # Settle Rs and a first: five-dimensional steps crawl along the curved valley of a high Rs.
    stages = [(True, 200)] if implicit else [(True, 30), (False, 1000)]
    for residual_is_implicit, limit in stages:
        x, rows, more, success = descend(points, x, residual_is_implicit, limit)
        steps += more
    sums, found = products(rows), np.empty((2, 5))
    if dark:
        sums[IPH, IPH] = np.inf  # it is known exactly
    for p in range(5):  # the covariance is the inverse of JᵀJ, times the variance of the noise
        column = np.zeros(5)
        column[p] = sums[RESIDUAL, RESIDUAL] / (len(voltage) - (4 if dark else 5))
        found[0, p], found[1, p] = x[p], solve(sums.copy(), column)[p]
    return found, rows, (volt, ampere, steps, success)


@jit.helper
def grid_search(points: Points) -> Array:
    """The best unknowns on a grid of Rs and a, by the implicit residual."""
    v, i = points.v, points.i
    # The curve is nowhere steeper than 1/Rs, so the chord of its last half bounds Rs.
    half = len(v) - 2
    while half > 0 and (i[half] < (i[0] + i[-1]) / 2 or v[half] == v[-1]):
        half -= 1
    chord = (v[-1] - v[half]) / (i[half] - i[-1]) if i[half] > i[-1] else 0.0
    iph = 0.0 if points.dark else max(i[0], 0.0)
    best = np.array([iph, -25.0, 0.0, 0.0, 20.0])  # kept if no diode fits anywhere
    trial, least = np.empty(5), np.inf
    for share in RS_SHARES:
        trial[RS] = share * chord
        junction = v + i * trial[RS]
        top = junction.max()
        if top <= 0:
            continue
        trial[INVERSE_A] = 2 / top
        growth, floor = _growth(junction, top, trial[INVERSE_A])
        for _ in range(6):  # the largest exponent doubles from 2 to 64
            squares = project(points, growth, floor, junction, trial)
            if squares < least:
                best, least = trial.copy(), squares
            trial[INVERSE_A] *= 2  # which squares the exponential, so it is not computed again
            growth *= growth
            floor *= floor
    return best


@jit.helper
def _growth(junction: Array, top: float, inverse_a: float) -> tuple[Array, float]:
    """exp(junction / a) and 1, each divided by exp(top / a) so that nothing overflows."""
    return np.exp(inverse_a * (junction - top)), np.exp(-inverse_a * top)


@jit.helper
def project(points: Points, growth: Array, floor: float, junction: Array, x: Array) -> float:
    """Given Rs and a, set the best Iph, I0 and 1/Rsh in `x`, and return the sum of squares.

    This is the linear fit i = Iph - amplitude × e - j / Rsh, where e is `growth` - `floor` and j is
    the junction voltage. It is tried with each of Iph and 1/Rsh free or held at 0.
    """
    sums = moments(growth, floor, junction, points.i, points.weights)
    total, se, sj, si, see, sej, sjj, sei, sji, sii = sums
    least = np.inf
    for free_iph, free_shunt in (True, True), (True, False), (False, True), (False, False):
        mean = 1 / total if free_iph and not points.dark else 0.0  # a free Iph takes out the means
        ee, ej, jj = see - mean * se * se, sej - mean * se * sj, sjj - mean * sj * sj
        ei, ji, ii = sei - mean * se * si, sji - mean * sj * si, sii - mean * si * si
        shunt = (ej * ei - ee * ji) / (ee * jj - ej * ej) if free_shunt else 0.0
        amplitude = -(ei + shunt * ej) / ee
        iph, i0 = mean * (si + amplitude * se + shunt * sj), amplitude * floor
        squares = ii + amplitude * ei + shunt * ji
        if i0 > 0 and shunt >= 0 and iph >= 0 and iph + i0 < LARGEST_CURRENT and squares < least:
            least, x[IPH], x[LOG_I0], x[SHUNT] = squares, iph, np.log(i0), shunt
            if free_iph and free_shunt:
                break
    return least


@jit.helper
def descend(points: Points, x: Array, implicit: bool, limit: int) -> tuple:
    """Levenberg-Marquardt within the bounds: the unknowns, their rows, the steps, and success."""
    rows, sums, squares = _evaluate(points, x, implicit)
    damping = FIRST_DAMPING
    for steps in range(limit):
        # Stop when a Gauss-Newton step promises no more than rounding could hide, and take it.
        trial, promised = _step(sums, x, LEAST_DAMPING)
        if abs(promised) <= TOLERANCE * squares + 1e-14 * np.sqrt(squares):
            new_rows, _, new_squares = _evaluate(points, trial, implicit)
            if new_squares <= squares * (1 + 100 * TOLERANCE):
                return trial, new_rows, steps + 1, True
            return x, rows, steps, True
        trial, promised = _step(sums, x, damping)
        new_rows, new_sums, new_squares = _evaluate(points, trial, implicit)
        if implicit and not squares - new_squares > promised / 2:
            # Variable projection: keep the step's Rs and a, and solve for the other three.
            junction, projected = points.v + points.i * trial[RS], trial.copy()
            growth, floor = _growth(junction, junction.max(), trial[INVERSE_A])
            solved = project(points, growth, floor, junction, projected) < np.inf
            if solved and projected[LOG_I0] >= LOWER[LOG_I0]:
                trial = projected
                new_rows, new_sums, new_squares = _evaluate(points, trial, implicit)
        if new_squares < squares:
            gain = (squares - new_squares) / promised  # near 1 where the tangents can be trusted
            if gain > 0.75:
                damping = max(damping / 10, LEAST_DAMPING)
            elif gain <= 0.25:
                damping *= 3
            x, rows, sums, squares = trial, new_rows, new_sums, new_squares
        elif damping > MOST_DAMPING:  # no step helps, which is success only for an exact fit
            return x, rows, steps + 1, squares < 1e-24 * np.sum(points.weights**2)
        else:
            damping *= 8
    return x, rows, limit, False


@jit.helper
def _evaluate(points: Points, x: Array, implicit: bool) -> tuple[Array, Array, float]:
    """The rows of `linearise`, their products, and the sum of squares: inf if `x` is absurd."""
    if not (x[IPH] + np.exp(x[LOG_I0]) < LARGEST_CURRENT and np.isfinite(x.sum())):
        return np.zeros((6, len(points.v))), np.zeros((6, 6)), np.inf
    rows = linearise(points.v, points.i, points.weights, x, implicit)
    if points.dark:
        rows[IPH] = 0.0  # an unknown that changes nothing is held
    sums = products(rows)
    return rows, sums, sums[RESIDUAL, RESIDUAL]


@jit.helper
def _step(sums: Array, x: Array, damping: float) -> tuple[Array, float]:
    """The point after a damped step, and the fall in the sum of squares that it promises.

    This is an active-set method: an unknown that would cross its bound is held there, and the
    step is solved again for the rest.
    """
    held, step, matrix = np.empty(5, np.bool_), np.empty(5), np.empty((5, 5))
    for p in range(5):
        held[p] = sums[p, p] == 0 or (x[p] <= LOWER[p] and sums[p, RESIDUAL] > 0)
    while True:
        for p in range(5):
            for q in range(5):
                matrix[p, q] = 0.0 if held[p] else sums[p, q]
            if held[p]:  # its equation says only: go to the bound, if that changes anything
                matrix[p, p] = 1.0
                step[p] = min(0.0, LOWER[p] - x[p]) if sums[p, p] > 0 else 0.0
            else:
                matrix[p, p] *= 1 + damping
                step[p] = -sums[p, RESIDUAL]
        solve(matrix, step)
        first, reach = -1, 1.0  # the first unknown to meet its bound, and at what share of the step
        for p in range(5):
            if not held[p] and step[p] < 0 and (LOWER[p] - x[p]) / step[p] < reach:
                first, reach = p, (LOWER[p] - x[p]) / step[p]
        if first < 0:
            break
        held[first] = True
    trial, promised = np.empty(5), 0.0
    for p in range(5):
        trial[p] = max(x[p] + step[p], LOWER[p])
        promised -= 2 * sums[p, RESIDUAL] * step[p]
        for q in range(5):
            promised -= step[p] * sums[p, q] * step[q]
    return trial, promised
