"""Making a curve's points ready for the rules: scaled, free of spikes, with their noise known.

Here and in the other compiled modules, x and y are voltage and current in units of their largest
values where the device delivers power. A slope of 1 is therefore about Isc / Voc on any device.

The kernels also run as plain Python. So they divide only NumPy's numbers, and use ``np.sqrt``:
these give inf or NaN as machine code does, where Python's floats and ``math.sqrt`` would raise.
Most are loops, because numba takes about twice as long to compile array expressions.
"""

from typing import NamedTuple

import numpy as np

from pvlib_course._core import Array, Mask, Note, counted, jit, note
from pvlib_course.curve import IVCurve

LEAST_NOISE = 2e-4  # no rule asks a line to follow the points more closely than this
MOST_GROUPS = 100  # the regression's work grows as the square of this
LEAST_GAP = 5e-4  # in x: points that are closer share a group
SAME_PLACE = 0.005  # in x: a point this near 0 V is at it, and a run this short is one reading
SLOPE_BASE = 0.02  # in x: over less, noise would rule a slope
FLAT, STEEP = 1, 2  # slopes below which noise in y rules, and above which noise in x shows
FEWEST_FLAT, FEWEST_STEEP = 6, 8  # fewer windows give no useful estimate of the noise
COARSEST_DIGIT = 0.025  # in y: a larger jump is the curve's own
LEAST_SPIKE, SPIKE_SIGMAS = 0.01, 7  # in y and in standard deviations: beyond any normal noise
IN_LINE = 0.2  # of a spike's miss; the neighbours of a corner miss by about 0.7 of it
SPIKE_PASSES = 3  # one spike can hide its neighbour, and many inflate the estimate of the noise
RIPPLING = 0.002  # in y: less slow noise hides no step of the usual least height
SETTLING_POINTS, MOST_OVERSHOOT = 2, 0.1  # so few first points, so little higher, are no plateau
_GRID = 2.0**32  # rounding to this keeps a change of units from tipping a tie between two choices


class Points(NamedTuple):
    """Scaled points. Those in ``start:stop`` run from 0 V to open circuit."""

    x: Array
    y: Array
    start: int
    stop: int
    volt: float
    ampere: float
    x_noise: float
    y_noise: float
    digit: float  # the resolution of y, or 0 if it is too fine to see
    notes: tuple[Note, ...]
    wander: float = 0.0  # the most slow noise that there may be in y; see `_wander.size`
    ripple: float = 0.0  # the part of it that is sure


def prepare(curve: IVCurve) -> Points:
    """The points of a lit curve. Raises ValueError if too few of them deliver power."""
    x, y, volt, ampere = _scaled(curve.voltage, curve.current)
    start, stop = _lit_range(x, y)
    if not ampere > 0 or stop - start < 3:
        raise ValueError(
            "Fewer than 3 points of the curve deliver power, too few points for its features; "
            "sweep from 0 V to open circuit in finer steps, and check the light."
        )
    total = len(x)
    for _ in range(SPIKE_PASSES):
        keep, *errors = _screened(x, y, start, stop)
        if keep.all():
            break
        x, y = x[keep], y[keep]
        start, stop = _lit_range(x, y)
    x_noise, y_noise, digit = map(float, errors)
    notes: tuple[Note, ...] = ()
    if spikes := total - len(x):
        notes += (note("spikes", spikes=counted(spikes, "isolated spike")),)
    if (end := _end_of_fall(x, y, start, y_noise)) < len(x):
        notes += (note("zero_run"),)
    elif y[-1] == 0 and stop > start + 3 and any(n.code == "zero_floor" for n in curve.notes):
        end -= 1  # the zero that `clean` keeps may lie past open circuit, as the others did
    x, y, stop = x[:end], y[:end], min(stop, end)
    return Points(x, y, start, stop, float(volt), float(ampere), x_noise, y_noise, digit, notes)


def overshoot(points: Points, foot: float) -> int:
    """How many first points make the step at `foot`, if too few to be its plateau; else 0."""
    above = points.y[points.x < foot] - np.interp(foot, points.x, points.y)
    if not len(above) or not 0 < above.max() < MOST_OVERSHOOT:
        return 0
    count = int(np.flatnonzero(above > above.max() / 4)[-1]) + 1  # the rest are near the foot
    return count if count <= min(SETTLING_POINTS, points.stop - 3) else 0


@jit.kernel
def smoothed(x: Array, y: Array, x_noise: float, y_noise: float) -> tuple[Array, Array, Array]:
    """The means of at most `MOST_GROUPS` groups of neighbours, and their statistical weights."""
    mean_x, mean_y, counts = _grouped(x, y)
    size = len(x) / len(counts)
    if size > 2:  # noise that wanders does not average away, and shows in the groups
        x_wander, y_wander = noise(mean_x, mean_y)
        x_noise = max(x_noise, x_wander * np.sqrt(size))
        y_noise = max(y_noise, y_wander * np.sqrt(size))
    variance = (y_noise**2 + (x_noise * _steepness(mean_x, mean_y)) ** 2) / counts
    return mean_x, mean_y, 1 / np.maximum(variance, LEAST_NOISE**2)


@jit.helper
def _median(y: Array, j: int) -> float:
    """The median of point j and its neighbours, which one wild reading cannot move."""
    a, b, c = y[max(j - 1, 0)], y[j], y[min(j + 1, len(y) - 1)]
    return max(min(a, b), min(max(a, b), c))


@jit.kernel
def _lit_range(x: Array, y: Array) -> tuple[int, int]:
    """From the first point at 0 V, or all but, to the first that delivers nothing, inclusive."""
    peak, most = len(x) - 1, 0.0
    for j in range(len(x)):
        power = x[j] * _median(y, j)
        if x[j] > 0 and power > most:
            peak, most = j, power
    start = last = peak
    while last < len(x) - 1 and _median(y, last) > 0:
        last += 1
    while start > 0 and x[start - 1] > -SAME_PLACE * x[last]:
        start -= 1
    return start, last + 1


@jit.kernel
def _scaled(v: Array, i: Array) -> tuple[Array, Array, float, float]:
    """Scaled points, with one mean current for each voltage, and the two units."""
    x, y = np.empty(len(v)), np.empty(len(v))
    n = repeats = 0
    for j in range(len(v)):
        if j > 0 and v[j] == v[j - 1]:
            repeats += 1
            y[n - 1] += (i[j] - y[n - 1]) / repeats
        else:
            x[n], y[n], repeats = v[j], i[j], 1
            n += 1
    x, y = x[:n], y[:n]
    start, stop = _lit_range(x, y)
    volt, ampere = x[stop - 1], 0.0
    for j in range(start, stop):
        ampere = max(ampere, _median(y, j))
    if volt <= 0 or ampere <= 0:
        return x, y, 0.0, 0.0
    for j in range(n):
        x[j] = np.rint(x[j] / volt * _GRID) / _GRID
        y[j] = np.rint(y[j] / ampere * _GRID) / _GRID
        if j > 0:  # rounding must not make two voltages equal
            x[j] = max(x[j], x[j - 1] + 1 / _GRID)
    return x, y, volt, ampere


@jit.kernel
def _screened(x: Array, y: Array, start: int, stop: int) -> tuple[Mask, float, float, float]:
    """Which points are no spikes; the noise in x and in y; and the resolution of y."""
    x_noise, y_noise = noise(x[start:stop], y[start:stop])
    digit = _resolution(y[start:stop])
    y_noise = max(y_noise, digit / 2)
    return _not_spikes(x, y, x_noise, y_noise), x_noise, y_noise, digit


@jit.helper
def _steepness(x: Array, y: Array) -> Array:
    """The size of the slope at each point, over a stretch wide enough to outweigh the noise."""
    n = len(x)
    steepness = np.empty(n)
    for j in range(n):
        reach = 1
        while reach < n and x[min(j + reach, n - 1)] - x[max(j - reach, 0)] < SLOPE_BASE:
            reach *= 2
        left, right = max(j - reach, 0), min(j + reach, n - 1)
        steepness[j] = abs(y[right] - y[left]) / (x[right] - x[left])
    return steepness


@jit.helper
def noise(x: Array, y: Array) -> tuple[float, float]:
    """The standard deviations of x and of y, from how far four neighbours miss a parabola.

    Where the curve is flat the miss is noise in y. Where it is steep, any excess is noise in x.
    """
    windows = len(x) - 3
    if windows < FEWEST_FLAT:
        return 0.0, 0.0
    steepness = _steepness(x, y)
    every, flat, steep = np.empty(windows), np.empty(windows), np.empty(windows)
    n_flat, n_steep, leak = 0, 0, 0.0
    for j in range(windows):
        a, b, c, d = x[j], x[j + 1], x[j + 2], x[j + 3]
        total = norm = 0.0
        for k in range(j, j + 4):  # the third divided difference, scaled to unit variance
            product = (a - b) * (a - c) * (a - d)
            total, norm = total + y[k] / product, norm + 1 / product**2
            a, b, c, d = b, c, d, a
        every[j] = abs(total) / np.sqrt(norm)
        slope = (steepness[j + 1] + steepness[j + 2]) / 2
        if slope < FLAT:
            flat[n_flat] = every[j]
            n_flat += 1
        elif min(steepness[j + 1], steepness[j + 2]) > STEEP:
            steep[n_steep] = every[j] / slope
            n_steep += 1
            leak += 1 / slope**2  # the share of the variance of y that passes for that of x
    y_noise = _spread(flat[:n_flat] if n_flat >= FEWEST_FLAT else every)
    if n_steep < FEWEST_STEEP:
        return 0.0, y_noise
    excess = _spread(steep[:n_steep]) ** 2 - y_noise**2 * leak / n_steep
    return np.sqrt(max(excess, 0.0)), y_noise


@jit.helper
def _spread(sizes: Array) -> float:
    """The standard deviation behind absolute values of which many, at corners, are not noise."""
    low, high = 1e-7, 1.0
    for _ in range(12):  # bisection for the size that 40 % stay below
        middle, below = np.sqrt(low * high), 0
        for size in sizes:
            below += 1 if size < middle else 0
        low, high = (middle, high) if below < 0.4 * len(sizes) else (low, middle)
    sigma = high / 0.524  # 40 % of normal noise is within 0.524 standard deviations
    for _ in range(3):
        squares, count = 0.0, 0
        for size in sizes:
            if size < 3 * sigma:
                squares, count = squares + size**2, count + 1
        if count:
            sigma = 1.02 * np.sqrt(squares / count)  # 2 % makes up for the lost tails
    return sigma


@jit.helper
def _resolution(y: Array) -> float:
    """The value of the last digit, if the readings repeat and move by single digits; else 0."""
    least, repeats, singles = COARSEST_DIGIT, 0, 0
    for j in range(1, len(y)):
        change = abs(y[j] - y[j - 1])
        if change == 0:
            repeats += 1
        elif change < 0.99 * least:
            least, singles = change, 1
        elif change < 1.01 * least:
            singles += 1
    return least if repeats >= 2 and singles >= 2 else 0.0


@jit.helper
def _not_spikes(x: Array, y: Array, x_noise: float, y_noise: float) -> Mask:
    """False for a point that stands far above, or far below, the points on both sides of it."""
    n, steepness = len(x), _steepness(x, y)
    keep = np.ones(n, np.bool_)
    for j in range(n - 1):
        slope = min(steepness[max(j - 2, 0)], steepness[min(j + 3, n - 1)])
        limit = max(LEAST_SPIKE, SPIKE_SIGMAS * np.sqrt(y_noise**2 + (x_noise * slope) ** 2))
        if y[j + 1] - y[j] > limit:  # a rise: this point is too low, or the next too high
            dip = y[j - 1] - y[j] if j > 0 else y[min(2, n - 1)] - y[0]
            bump = y[j + 1] - y[j + 2] if j < n - 2 else y[j + 1] - y[max(j - 1, 0)]
            before = max(y[j - 1], y[j - 2]) if j > 1 else y[0]  # a dip may be two points wide
            low = dip > limit / 2 and (j == 0 or y[j + 1] - before <= limit / 2)
            if low and 0 < j < n - 2 and y[j + 2] - y[j] <= limit / 2:
                # In a fall, it could be either.
                low = _miss(x, y, j, j - 1, j + 2) > _miss(x, y, j + 1, j - 1, j + 2)
            if low:
                keep[j] = False
            else:
                keep[j + 1] = bump < limit / 2
        elif 2 <= j < n - 2:
            # In a steep fall a spike makes no rise, but it leaves its neighbours in line.
            beside = max(_miss(x, y, j - 1, j - 2, j + 1), _miss(x, y, j + 1, j - 1, j + 2))
            if _miss(x, y, j, j - 1, j + 1) > max(limit, beside / IN_LINE):
                keep[j] = False
    return keep


@jit.helper
def _miss(x: Array, y: Array, k: int, left: int, right: int) -> float:
    """How far point k lies from the chord between two others."""
    slope = (y[right] - y[left]) / (x[right] - x[left])
    return abs(y[k] - y[left] - slope * (x[k] - x[left]))


@jit.kernel
def _end_of_fall(x: Array, y: Array, start: int, y_noise: float) -> int:
    """Where a run of zeros begins, from an instrument that cannot sink current; else len(x)."""
    end = len(x)
    while end > start + 3 and abs(y[end - 1]) <= 3 * y_noise + 1e-9:
        end -= 1
    if end > len(x) - 2 or x[-1] - x[end] < SAME_PLACE:
        return len(x)
    back = max(2 * end - len(x) - 1, start)
    fall = (y[back] - y[end - 1]) / (x[end - 1] - x[back])
    # A curve that merely crosses zero slowly could not have fallen far over the same distance.
    return end if fall * (x[-1] - x[end]) > 20 * y_noise else len(x)


@jit.helper
def _grouped(x: Array, y: Array) -> tuple[Array, Array, Array]:
    """Means of groups of neighbours, and the number of points in each."""
    n = len(x)
    mean_x, mean_y, counts = np.zeros(n), np.zeros(n), np.zeros(n)
    k = 0
    for j in range(n):
        next_share = j * MOST_GROUPS // n > (j - 1) * MOST_GROUPS // n
        if j > 0 and next_share and x[j] - mean_x[k] >= LEAST_GAP:
            k += 1
        counts[k] += 1
        mean_x[k] += (x[j] - mean_x[k]) / counts[k]
        mean_y[k] += (y[j] - mean_y[k]) / counts[k]
    return mean_x[: k + 1], mean_y[: k + 1], counts[: k + 1]
