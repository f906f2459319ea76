"""The three rules that read one step: its plateau, its steep end, and its peak of power.

Each chooses a run of points, fits a polynomial, and narrows the run until the polynomial follows
the points as closely as their noise allows. Runs are slices, ``low:high``.
"""

import numpy as np

from pvlib_course._core import Array, jit, numerics
from pvlib_course.features._points import LEAST_NOISE

NEAR_AXIS = 0.02  # of the curve's size: a line that ends this near an axis has reached it
STEEP_SHARE = 0.3  # of a step's current: the most that the steep region spans to each side
NOISY_SHARE, NOISY_SPAN = 0.6, 20  # or up to this share, to span this many times the noise
KNEE_SHARE = 0.8  # of a step's current: a point above this is on the knee or the plateau
MOST_BEND = 0.3, 3  # a parabola that changes the line's slope by more has found a corner
PEAK_SHARE = 0.85  # of the greatest measured power: the least that the peak's fit takes in
MOST_GAIN = 1.01  # no peak is put higher than this many times the greatest measured power
QUARTIC_POINTS = 6  # the fewest that leave one to test a quartic's five terms
QUARTIC_MISS = 2e-3  # of the power: allowed with so few points, as a knee is no exact quartic
TRIM = 8  # a run narrows by one point in this many, so that dense sweeps need few fits


@jit.kernel
def plateau(
    x: Array, y: Array, on_axis: bool, noise: float, window: int, tolerance: float
) -> tuple[float, float, float, int, int]:
    """The moving-window rule: intercept, slope, the slope's standard error, and the run.

    The run starts from the window nearest 0 V if `on_axis`, otherwise from the flattest one, and
    takes in further windows while their slopes agree with that one's.
    """
    noise = max(noise, LEAST_NOISE)
    begin = max(x[0], 0.0)
    reach = (begin + x[-1]) / 2 if on_axis else x[-1]
    first, last, nearest = 0, len(x), int(np.abs(x).argmin())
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
            if abs(trial - slope) > tolerance + 3 * np.hypot(error, trial_error):
                break
            low, high, j = min(low, j), max(high, j + width), j + move
    while True:
        line, squares = _polynomial(x[low:high], y[low:high], 0.0, 2)
        # A line that has to be extended needs a base of some length, however it fits.
        short = on_axis and begin > NEAR_AXIS and x[high - 2] - begin < begin / 2
        if high - low <= 2 or short or _within_noise(squares, high - low - 2, noise):
            return line[0], line[1], _slope(x, y, low, high, noise)[1], low, high
        for _ in range(max(1, (high - low) // TRIM)):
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
    span = max(STEEP_SHARE * top, min(NOISY_SPAN * y_noise, NOISY_SHARE * top))
    anchor = last - 1
    while anchor > 0 and y[anchor] < floor + span / 3:
        anchor -= 1
    fall = (y[anchor] - y[last]) / (x[last] - x[anchor])
    scatter = np.hypot(y_noise, x_noise * fall)
    low, high = anchor, last + 1
    while low > 0 and y[low - 1] < (floor + span if low < last - 1 else KNEE_SHARE * top):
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
            if squares - less > 4 * noise**2 and MOST_BEND[0] < bent[1] / fit[1] < MOST_BEND[1]:
                fit, squares, terms = bent, less, 3
        if n <= 3 or _within_noise(squares, n - terms, noise):
            return fit[0], fit[1], low, high
        narrow_low, narrow_high = low, high
        for _ in range(max(1, n // TRIM)):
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
    power = x * y
    n, best = len(x), int(power.argmax())
    scatter = max(noise, LEAST_NOISE) * x[best]
    if best == n - 1 or power[best] - power[n - 1] <= 2 * scatter:
        return x[best], y[best], 1
    if best == 0:
        return x[best], y[best], -1
    low, high = best - 1, best + 2
    while high - low < n:
        left = power[low - 1] if low > 0 else -np.inf
        right = power[high] if high < n else -np.inf
        if high - low >= QUARTIC_POINTS and max(left, right) < PEAK_SHARE * power[best]:
            break
        low, high = (low - 1, high) if left > right else (low, high + 1)
    while high - low >= QUARTIC_POINTS:
        quartic, squares = _polynomial(x[low:high], power[low:high], x[best], 5)
        fewest = high - low == QUARTIC_POINTS
        allowed = max(scatter, QUARTIC_MISS * power[best]) if fewest else scatter
        if _within_noise(squares, high - low - 5, allowed):
            at, most = _summit(quartic, x[low] - x[best], x[high - 1] - x[best])
            at, before = at + x[best], low
            while before < high - 1 and x[before + 1] <= at:
                before += 1
            ceiling = y[before] + 3 * noise  # current cannot rise with voltage
            if power[best] - 4 * allowed <= most <= min(at * ceiling, MOST_GAIN * power[best]):
                return at, most / at, 0
        for _ in range(max(1, (high - low) // TRIM)):
            drop_low = high == best + 2 or (low < best - 1 and power[low] < power[high - 1])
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
    at, most = left, -np.inf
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
    return squares <= noise**2 * (1.3 * freedom + 4 * np.sqrt(2 * freedom))


@jit.helper
def _slope(x: Array, y: Array, low: int, high: int, noise: float) -> tuple[float, float]:
    """The least-squares slope of a run, and its standard error."""
    mean = xx = xy = 0.0
    for j in range(low, high):
        mean += x[j] / (high - low)
    for j in range(low, high):
        xx += (x[j] - mean) ** 2
        xy += (x[j] - mean) * (y[j] - y[low])
    return xy / xx, noise / np.sqrt(xx)


@jit.helper
def _polynomial(u: Array, z: Array, origin: float, terms: int) -> tuple[Array, float]:
    """Least-squares coefficients of the powers of u - origin, and the sum of squared residuals."""
    moments, right = np.zeros(2 * terms - 1), np.zeros(terms)  # the sums of uᵏ and of z uᵏ
    for j in range(len(u)):
        power = 1.0
        for k in range(len(moments)):
            moments[k] += power
            if k < terms:
                right[k] += power * z[j]
            power *= u[j] - origin
    matrix = np.empty((terms, terms))
    for row in range(terms):
        for column in range(terms):
            matrix[row, column] = moments[row + column]
    fit, squares = numerics.solve(matrix, right), 0.0
    for j in range(len(u)):
        value = 0.0
        for k in range(terms - 1, -1, -1):  # Horner's rule
            value = value * (u[j] - origin) + fit[k]
        squares += (value - z[j]) ** 2
    return fit, squares
