"""Making a curve's points ready for the rules: scaled, free of spikes, with their noise known.

Here and in the other compiled modules, x and y are voltage and current in units of their largest
values where the device delivers power. A slope of 1 is therefore about Isc / Voc on any device.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pvlib_course._core import Array, jit
from pvlib_course.curve import IVCurve

LEAST_NOISE = 2e-4  # no rule asks a line to follow the points more closely than this
MOST_GROUPS = 100
_GRID = 2.0**32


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
    notes: tuple[str, ...]


def prepare(curve: IVCurve) -> Points:
    """The points of a lit curve. Raises ValueError if too few of them deliver power."""
    x, y, volt, ampere = _scaled(curve.voltage, curve.current)
    start, stop = _lit_range(x, y)
    if not ampere > 0 or stop - start < 3:
        raise ValueError(
            "Fewer than 3 points of the curve deliver power, too few points for its features; "
            "sweep from 0 V to open circuit in finer steps, and check the light."
        )
    x_noise, y_noise = noise(x[start:stop], y[start:stop])
    digit = _resolution(y[start:stop])
    y_noise = max(y_noise, digit / 2)
    notes = []
    keep = _not_spikes(x, y, x_noise, y_noise)
    if spikes := len(x) - int(np.count_nonzero(keep)):
        notes.append(f"Left out {spikes} isolated spike{'s' * (spikes > 1)} in the current.")
        x, y = x[keep], y[keep]
        start, stop = _lit_range(x, y)
    end = _end_of_fall(x, y, start, y_noise)
    if end < len(x):
        notes.append("The current stays at zero past open circuit; those points were left out.")
    return Points(
        x[:end], y[:end], start, min(stop, end), volt, ampere, x_noise, y_noise, digit, tuple(notes)
    )


def smoothed(points: Points) -> tuple[Array, Array, Array]:
    """The means of at most `MOST_GROUPS` groups of neighbours, and their statistical weights."""
    lit = slice(points.start, points.stop)
    x, y, counts = _grouped(points.x[lit], points.y[lit])
    x_noise, y_noise = points.x_noise, points.y_noise
    size = (points.stop - points.start) / len(x)
    if size > 2:  # noise that wanders does not average away, and shows in the groups
        x_wander, y_wander = noise(x, y)
        x_noise = max(x_noise, x_wander * math.sqrt(size))
        y_noise = max(y_noise, y_wander * math.sqrt(size))
    variance = (y_noise**2 + (x_noise * _steepness(x, y)) ** 2) / counts
    return x, y, 1 / np.maximum(variance, LEAST_NOISE**2)


@jit.helper
def _middle(y: Array, j: int) -> float:
    """The median of point j and its neighbours, which one wild reading cannot move."""
    a, b, c = y[max(j - 1, 0)], y[j], y[min(j + 1, len(y) - 1)]
    return max(min(a, b), min(max(a, b), c))


@jit.kernel
def _lit_range(x: Array, y: Array) -> tuple[int, int]:
    """From the first point at 0 V, or all but, to the first that delivers nothing, inclusive."""
    n, peak, most = len(x), len(x) - 1, 0.0
    for j in range(n):
        if x[j] > 0 and x[j] * _middle(y, j) > most:
            peak, most = j, x[j] * _middle(y, j)
    start, last = peak, peak
    while last < n - 1 and _middle(y, last) > 0:
        last += 1
    while start > 0 and x[start - 1] > -0.005 * x[last]:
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
        ampere = max(ampere, _middle(y, j))
    if volt <= 0 or ampere <= 0:
        return x, y, 0.0, 0.0
    for j in range(n):  # rounded, so that a change of units cannot tip a tie between two choices
        x[j] = np.rint(x[j] / volt * _GRID) / _GRID
        y[j] = np.rint(y[j] / ampere * _GRID) / _GRID
        if j > 0:
            x[j] = max(x[j], x[j - 1] + 1 / _GRID)
    return x, y, volt, ampere


@jit.kernel
def _steepness(x: Array, y: Array) -> Array:
    """The size of the slope at each point, over a stretch wide enough to outweigh the noise."""
    n = len(x)
    steepness = np.empty(n)
    for j in range(n):
        reach = 1
        while reach < n and x[min(j + reach, n - 1)] - x[max(j - reach, 0)] < 0.02:
            reach *= 2
        left, right = max(j - reach, 0), min(j + reach, n - 1)
        steepness[j] = abs(y[right] - y[left]) / (x[right] - x[left])
    return steepness


@jit.kernel
def noise(x: Array, y: Array) -> tuple[float, float]:
    """The standard deviations of x and of y, from how far four neighbours miss a parabola.

    Where the curve is flat the miss is noise in y. Where it is steep, any excess is noise in x.
    """
    windows = max(len(x) - 3, 0)
    steepness = _steepness(x, y)
    every, flat, steep = np.empty(windows), np.empty(windows), np.empty(windows)
    n_flat = n_steep = 0
    leak = 0.0
    for j in range(windows):
        total = norm = 0.0
        for a in range(j, j + 4):  # the third divided difference, scaled to unit variance
            product = 1.0
            for b in range(j, j + 4):
                if b != a:
                    product *= x[a] - x[b]
            total += y[a] / product
            norm += 1 / product**2
        every[j] = abs(total) / math.sqrt(norm)
        slope = (steepness[j + 1] + steepness[j + 2]) / 2
        if slope < 1:
            flat[n_flat] = every[j]
            n_flat += 1
        elif min(steepness[j + 1], steepness[j + 2]) > 2:
            steep[n_steep] = every[j] / slope
            leak += 1 / slope**2
            n_steep += 1
    y_noise = _spread(flat[:n_flat] if n_flat >= 6 else every) if windows >= 6 else 0.0
    if n_steep < 8:
        return 0.0, y_noise
    excess = _spread(steep[:n_steep]) ** 2 - y_noise**2 * leak / n_steep
    return math.sqrt(max(excess, 0.0)), y_noise


@jit.helper
def _spread(sizes: Array) -> float:
    """The standard deviation behind absolute values of which many, at corners, are not noise."""
    low, high = 1e-7, 1.0
    for _ in range(12):  # bisection for the size that 40 % stay below
        middle, below = math.sqrt(low * high), 0
        for size in sizes:
            below += size < middle
        low, high = (middle, high) if below < 0.4 * len(sizes) else (low, middle)
    sigma = high / 0.524  # 40 % of normal noise is within 0.524 standard deviations
    for _ in range(3):
        squares, count = 0.0, 0
        for size in sizes:
            if size < 3 * sigma:
                squares += size**2
                count += 1
        sigma = 1.02 * math.sqrt(squares / count) if count else sigma
    return sigma


@jit.kernel
def _resolution(y: Array) -> float:
    """The value of the last digit, if the readings repeat and move by single digits; else 0."""
    least, repeats, singles = 0.025, 0, 0
    for j in range(1, len(y)):
        change = abs(y[j] - y[j - 1])
        if change == 0:
            repeats += 1
        elif change < 0.99 * least:
            least, singles = change, 1
        elif change < 1.01 * least:
            singles += 1
    return least if repeats >= 2 and singles >= 2 else 0.0


@jit.kernel
def _not_spikes(x: Array, y: Array, x_noise: float, y_noise: float) -> NDArray[np.bool_]:
    """False for a point that stands far above, or far below, the points on both sides of it."""
    n, steepness = len(x), _steepness(x, y)
    keep = np.empty(n, np.bool_)
    for j in range(n):
        keep[j] = True
    for j in range(n - 1):
        slope = min(steepness[max(j - 2, 0)], steepness[min(j + 3, n - 1)])
        limit = max(0.01, 7 * math.hypot(y_noise, x_noise * slope))
        if y[j + 1] - y[j] > limit:  # a rise: this point is too low, or the next too high
            low = y[j - 1] - y[j] if j > 0 else y[min(2, n - 1)] - y[0]
            high = y[j + 1] - y[j + 2] if j < n - 2 else y[j + 1] - y[max(j - 1, 0)]
            if j > 0 and y[j + 1] - y[j - 1] > limit / 2:
                keep[j + 1] = high < limit / 2
            elif low > limit / 2:
                keep[j] = False
            else:
                keep[j + 1] = high < limit / 2
    return keep


@jit.kernel
def _end_of_fall(x: Array, y: Array, start: int, y_noise: float) -> int:
    """Where a run of zeros begins, from an instrument that cannot sink current; else len(x)."""
    end = len(x)
    while end > start + 3 and abs(y[end - 1]) <= 3 * y_noise + 1e-9:
        end -= 1
    if end > len(x) - 2 or x[-1] - x[end] < 0.005:
        return len(x)
    back = max(2 * end - len(x) - 1, start)
    fall = (y[back] - y[end - 1]) / (x[end - 1] - x[back])
    # A curve that merely crosses zero slowly could not have fallen far over the same distance.
    return end if fall * (x[-1] - x[end]) > 20 * y_noise else len(x)


@jit.kernel
def _grouped(x: Array, y: Array) -> tuple[Array, Array, Array]:
    """Means of groups of neighbours, and the number of points in each."""
    n = len(x)
    mean_x, mean_y, counts = np.empty(n), np.empty(n), np.empty(n)
    groups = 0
    for j in range(n):
        same_share = j * MOST_GROUPS // n == (j - 1) * MOST_GROUPS // n
        if j > 0 and (same_share or x[j] - mean_x[groups - 1] < 5e-4):
            counts[groups - 1] += 1
            mean_x[groups - 1] += (x[j] - mean_x[groups - 1]) / counts[groups - 1]
            mean_y[groups - 1] += (y[j] - mean_y[groups - 1]) / counts[groups - 1]
        else:
            mean_x[groups], mean_y[groups], counts[groups] = x[j], y[j], 1.0
            groups += 1
    return mean_x[:groups], mean_y[:groups], counts[:groups]
