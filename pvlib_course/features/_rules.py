"""The three rules that read one step: its plateau, its steep end, and its peak of power.

Each chooses a run of points, fits a polynomial, and narrows the run until the polynomial follows
the points as closely as their noise allows. Runs are slices, ``low:high``.
"""

import math

import numpy as np

from pvlib_course._core import Array, jit
from pvlib_course.features._points import LEAST_NOISE

STEEP_SHARE = 0.3  # of a step's current: the most that the steep region spans to each side
PEAK_SHARE = 0.85  # of the greatest measured power: the least that the peak's fit takes in
MOST_GAIN = 1.01  # no peak is put higher than this many times the greatest measured power


@jit.kernel
def plateau(
    x: Array, y: Array, end: float, on_axis: bool, noise: float, window: int, tolerance: float
) -> tuple[float, float, float, int, int]:
    """The moving-window rule: intercept, slope, the slope's standard error, and the run.

    The run starts from the window nearest 0 V if `on_axis`, otherwise from the flattest one, and
    takes in further windows while their slopes agree with that one's. The step ends at `end`.
    """
    noise = max(noise, LEAST_NOISE)
    begin = max(x[0], 0.0)
    reach = (begin + end) / 2 if on_axis else end
    first, last, nearest = 0, len(x), 0
    for j in range(len(x)):
        if abs(x[j]) < abs(x[nearest]):
            nearest = j
    while x[first] < -reach and first < nearest - 1:
        first += 1
    while x[last - 1] > reach and last > max(first + 3, nearest + 2):
        last -= 1
    width = min(max(window, (last - first) // 6), last - first)  # dense points need wide windows
    while on_axis and width < last - first and x[first + width - 1] - x[first] < begin / 2:
        width += 1  # a sweep that starts late often starts with a huddle of points
    stride = max(1, width // 5)
    low = min(max(nearest - width // 2, first), last - width)
    slope, error = _slope(x, y, low, low + width, noise)
    if not on_axis:
        for j in range(first, last - width + 1, stride):
            trial, trial_error = _slope(x, y, j, j + width, noise)
            if abs(trial) + 2 * trial_error < abs(slope) + 2 * error:
                low, slope, error = j, trial, trial_error
    high = low + width
    for move in stride, -stride:
        j = low + move
        while first <= j <= last - width:
            trial, trial_error = _slope(x, y, j, j + width, noise)
            if abs(trial - slope) > tolerance + 3 * math.hypot(error, trial_error):
                break
            low, high, j = min(low, j), max(high, j + width), j + move
    while True:
        line, squares = _polynomial(x[low:high], y[low:high], 0.0, 2)
        # A line that has to be extended needs a base of some length, however it fits.
        short = on_axis and begin > 0.02 and x[high - 2] - begin < begin / 2
        if high - low <= 2 or short or _within_noise(squares, high - low - 2, noise):
            return line[0], line[1], _slope(x, y, low, high, noise)[1], low, high
        for _ in range(max(1, (high - low) // 8)):
            if on_axis:
                drop_low = -x[low] > x[high - 1]
            else:  # the steeper end is the foot of the last fall, or the start of the knee
                part = max(1, (high - low) // 4)
                drop_low = y[low] - y[low + part] > y[high - 1 - part] - y[high - 1]
            low, high = (low + 1, high) if drop_low else (low, high - 1)


@jit.kernel
def steep_end(
    x: Array, y: Array, last: int, top: float, x_noise: float, y_noise: float, fraction: float
) -> tuple[float, float, int, int]:
    """The steep-region rule: x at y = 0, dx/dy there, and the run.

    The run grows from point `last`, the lowest of a step of height `top`, while the current
    falls at least `fraction` as fast as it does there.
    """
    y_noise = max(y_noise, LEAST_NOISE)
    floor = max(y[last], 0.0)
    span = max(STEEP_SHARE * top, min(20 * y_noise, 0.6 * top))
    anchor = last - 1
    while anchor > 0 and y[anchor] < floor + span / 3:
        anchor -= 1
    fall = (y[anchor] - y[last]) / (x[last] - x[anchor])
    scatter = math.hypot(y_noise, x_noise * fall)
    low, high = anchor, last + 1
    while low > 0 and y[low - 1] < (floor + span if low < last - 1 else 0.8 * top):
        if y[low - 1] - y[low] + 4 * scatter < fraction * fall * (x[low] - x[low - 1]):
            break
        low -= 1
    while high < len(x) and y[high] > -span:
        if y[high - 1] - y[high] + 4 * scatter < fraction * fall * (x[high] - x[high - 1]):
            break
        high += 1
    noise = max(scatter / fall, LEAST_NOISE)
    while True:
        n = high - low
        fit, squares = _polynomial(y[low:high], x[low:high], 0.0, 2)
        terms = 2
        if n > 2 and floor < span / 2:  # a parabola, if the bend is real and the axis is near
            bent, less = _polynomial(y[low:high], x[low:high], 0.0, 3)
            if squares - less > 4 * noise**2 and 0.3 < bent[1] / fit[1] < 3:
                fit, squares, terms = bent, less, 3
        if n <= 3 or _within_noise(squares, n - terms, noise):
            return fit[0], fit[1], low, high
        narrow_low, narrow_high = low, high
        for _ in range(max(1, n // 8)):
            if y[narrow_low] > -y[narrow_high - 1] or narrow_high == last + 1:
                narrow_low += 1
            else:
                narrow_high -= 1
        if narrow_low >= last or y[narrow_low] - y[narrow_high - 1] < span / 4:
            return fit[0], fit[1], low, high  # any narrower, and the run would show no slope
        low, high = narrow_low, narrow_high


@jit.kernel
def peak(x: Array, y: Array, noise: float) -> tuple[float, float, int]:
    """x and y at the greatest power, and -1 or 1 if that is at the left or right end, else 0."""
    n, best = len(x), 0
    power = np.empty(n)
    for j in range(n):
        power[j] = x[j] * y[j]
        if power[j] > power[best]:
            best = j
    scatter = max(noise, LEAST_NOISE) * x[best]
    if best == n - 1 or power[best] - power[n - 1] <= 2 * scatter:
        return x[best], y[best], 1
    if best == 0:
        return x[best], y[best], -1
    low, high = best - 1, best + 2
    while high - low < n:
        left = power[low - 1] if low > 0 else -math.inf
        right = power[high] if high < n else -math.inf
        if high - low >= 6 and max(left, right) < PEAK_SHARE * power[best]:
            break
        low, high = (low - 1, high) if left > right else (low, high + 1)
    while high - low >= 6:
        quartic, squares = _polynomial(x[low:high], power[low:high], x[best], 5)
        allowed = scatter if high - low > 6 else max(scatter, 2e-3 * power[best])
        if _within_noise(squares, high - low - 5, allowed):
            at, most = _summit(quartic, x[low] - x[best], x[high - 1] - x[best])
            at, ceiling = at + x[best], 0.0
            for j in range(low, high):  # current cannot rise with voltage
                if x[j] <= at:
                    ceiling = y[j] + 3 * noise
            if power[best] - 4 * allowed <= most <= min(at * ceiling, MOST_GAIN * power[best]):
                return at, most / at, 0
        for _ in range(max(1, (high - low) // 8)):
            drop_low = high == best + 2 or low < best - 1 and power[low] < power[high - 1]
            low, high = (low + 1, high) if drop_low else (low, high - 1)
    # The knee is too sharp for these points to show its shape: join them with straight lines.
    at, current = x[best], y[best]
    for j in best - 1, best:
        slope = (y[j + 1] - y[j]) / (x[j + 1] - x[j])
        top = (x[j] - y[j] / slope) / 2
        if slope < 0 and x[j] < top < x[j + 1] and -slope * top * top > at * current:
            at, current = top, -slope * top
    if at * current > MOST_GAIN * power[best]:
        return x[best], y[best], 0
    return at, current, 0


@jit.helper
def _summit(quartic: Array, left: float, right: float) -> tuple[float, float]:
    """The place and value of a quartic's maximum on an interval, by ever finer grids."""
    at, most = left, -math.inf
    for _ in range(6):
        step = (right - left) / 16
        for k in range(17):
            u = left + k * step
            value = (((quartic[4] * u + quartic[3]) * u + quartic[2]) * u + quartic[1]) * u
            if value > most:
                at, most = u, value
        left, right = max(left, at - step), min(right, at + step)
    return at, most + quartic[0]


@jit.helper
def _within_noise(squares: float, freedom: int, noise: float) -> bool:
    """A χ² test, with a margin for the noise being only an estimate."""
    return squares <= noise**2 * (1.3 * freedom + 4 * math.sqrt(2 * freedom))


@jit.helper
def _slope(x: Array, y: Array, low: int, high: int, noise: float) -> tuple[float, float]:
    """The least-squares slope of a run, and its standard error."""
    mean = xx = xy = 0.0
    for j in range(low, high):
        mean += x[j] / (high - low)
    for j in range(low, high):
        xx += (x[j] - mean) ** 2
        xy += (x[j] - mean) * (y[j] - y[low])
    return xy / xx, noise / math.sqrt(xx)


@jit.helper
def _polynomial(u: Array, z: Array, origin: float, terms: int) -> tuple[Array, float]:
    """Least-squares coefficients of the powers of u - origin, and the sum of squared residuals."""
    system, fit = np.empty((terms, terms + 1)), np.empty(terms)
    for row in range(terms):
        for column in range(terms + 1):
            system[row, column] = 0.0
    for j in range(len(u)):
        fit[0] = 1.0
        for row in range(1, terms):
            fit[row] = fit[row - 1] * (u[j] - origin)
        for row in range(terms):
            for column in range(row, terms):
                system[row, column] += fit[row] * fit[column]
            system[row, terms] += fit[row] * z[j]
    for pivot in range(terms):  # Gaussian elimination on the upper half of a symmetric matrix
        for row in range(pivot + 1, terms):
            factor = system[pivot, row] / system[pivot, pivot]
            for column in range(row, terms + 1):
                system[row, column] -= factor * system[pivot, column]
    for row in range(terms - 1, -1, -1):
        rest = system[row, terms]
        for column in range(row + 1, terms):
            rest -= system[row, column] * fit[column]
        fit[row] = rest / system[row, row]
    squares = 0.0
    for j in range(len(u)):
        value = 0.0
        for row in range(terms - 1, -1, -1):
            value = value * (u[j] - origin) + fit[row]
        squares += (value - z[j]) ** 2
    return fit, squares
