"""Segmented regression, and the criteria that tell a step from any other breakpoint."""

import math

import numpy as np
from numpy.typing import NDArray

from pvlib_course._core import Array, jit

Indices = NDArray[np.int64]

# A breakpoint stays if the weighted sum of squares would grow by more than this without it.
PENALTY = 8.0
LEAST_WIDTH = 0.01  # of a plateau, as a share of the open-circuit voltage


@jit.kernel
def regress(x: Array, y: Array, weights: Array) -> tuple[Array, Array, Array]:
    """A continuous broken line through the points: its corners' x and y, and the y's covariance.

    It starts with a breakpoint at every point and keeps dropping the one that is missed least,
    so it needs no guess at their number or places, and has no way of failing to converge.
    """
    m = len(x)
    knots, sums = np.empty(m, np.int64), np.empty((m, 5))
    for k in range(m):
        knots[k] = k
    for k in range(m - 1):
        _add_up(x, y, weights, k, k + 1, sums[k])
    height, variance, link = np.empty(m), np.empty(m), np.empty(m)
    while True:
        _solve(sums, m, height, variance, link)
        weakest, least = 0, PENALTY
        for k in range(1, m - 1):
            # Dropping k forces its height on to the chord of its neighbours. That costs the
            # square of the gap over the variance of the gap.
            b = (x[knots[k]] - x[knots[k - 1]]) / (x[knots[k + 1]] - x[knots[k - 1]])
            a = 1 - b
            gap = a * height[k - 1] + b * height[k + 1] - height[k]
            spread = a * a * variance[k - 1] + (1 - 2 * a * link[k - 1]) * variance[k]
            spread += b * (b + 2 * (a * link[k - 1] - 1) * link[k]) * variance[k + 1]
            if gap * gap < least * spread:
                weakest, least = k, gap * gap / spread
        if weakest == 0:
            break
        m -= 1
        for k in range(weakest, m):
            knots[k] = knots[k + 1]
            for column in range(5):
                sums[k, column] = sums[k + 1, column]
        _add_up(x, y, weights, knots[weakest - 1], knots[weakest], sums[weakest - 1])
    corners, covariance = np.empty(m), np.empty((m, m))
    for k in range(m):
        corners[k], covariance[k, k] = x[knots[k]], variance[k]
        for j in range(k - 1, -1, -1):
            covariance[j, k] = covariance[k, j] = link[j] * covariance[j + 1, k]
    return corners, height[:m], covariance


@jit.helper
def _add_up(x: Array, y: Array, weights: Array, left: int, right: int, sums: Array) -> None:
    """One segment's share of the normal equations for the heights of its two ends."""
    aa = ab = bb = ay = by = 0.0
    for j in range(left + (left > 0), right + 1):
        b = (x[j] - x[left]) / (x[right] - x[left])
        a, w = 1 - b, weights[j]
        aa, ab, bb = aa + w * a * a, ab + w * a * b, bb + w * b * b
        ay, by = ay + w * a * y[j], by + w * b * y[j]
    sums[0], sums[1], sums[2], sums[3], sums[4] = aa, ab, bb, ay, by


@jit.helper
def _solve(sums: Array, m: int, height: Array, variance: Array, link: Array) -> None:
    """Solve the tridiagonal normal equations. cov(k, j) is link[k] cov(k + 1, j) for j > k."""
    pivot = right = 0.0
    for k in range(m - 1):
        variance[k] = 1 / (pivot + sums[k, 0])
        height[k] = (right + sums[k, 3]) * variance[k]
        link[k] = -sums[k, 1] * variance[k]
        pivot = sums[k, 2] + link[k] * sums[k, 1]
        right = sums[k, 4] - height[k] * sums[k, 1]
    variance[m - 1], height[m - 1] = 1 / pivot, right / pivot
    for k in range(m - 2, -1, -1):
        height[k] += link[k] * height[k + 1]
        variance[k] += link[k] ** 2 * variance[k + 1]


@jit.kernel
def steps(
    x: Array, y: Array, covariance: Array, min_height: float, ratio: float, significance: float
) -> Indices:
    """The corners of a broken line at which one step ends and the next begins: the feet."""
    criteria = min_height, ratio, significance
    feet, n, best = np.empty(len(x), np.int64), 0, 0.0
    feet[0] = 0  # the start of the line stands for the foot of a step before the first
    for b in range(1, len(x) - 1):
        if _fall(x, y, b - 1, b) <= _fall(x, y, b, b + 1) or y[b] < min_height:
            continue
        # A new step must pass on its own fall, without borrowing from the one before.
        depth = _foot_depth(x, y, covariance, feet[n], b, criteria)
        if depth > 0 and (n == 0 or _has_knee(x, y, covariance, feet[n], b, ratio)):
            n += 1
            feet[n], best = b, depth
        elif n > 0:  # one rounded foot spans several corners: keep the deepest
            depth = _foot_depth(x, y, covariance, feet[n - 1], b, criteria)
            if depth > best:
                feet[n], best = b, depth
    return feet[1 : n + 1]


@jit.helper
def _fall(x: Array, y: Array, a: int, b: int) -> float:
    return (y[a] - y[b]) / (x[b] - x[a])


@jit.helper
def _plateau_fall(x: Array, y: Array, covariance: Array, a: int, b: int) -> float:
    """A plateau's fall plus two standard errors, since a short one may be flat by chance."""
    if x[b] - x[a] < LEAST_WIDTH:
        return math.inf
    error = math.sqrt(covariance[a, a] + covariance[b, b] - 2 * covariance[a, b])
    return (max(y[a] - y[b], 0.0) + 2 * error) / (x[b] - x[a])


@jit.helper
def _contrasts(steep: float, flat: float, ratio: float) -> bool:
    """The more a plateau slopes, the more contrast it needs: a ripple in a fall is no step."""
    return steep >= (ratio + flat) * flat


@jit.helper
def _sag(x: Array, y: Array, covariance: Array, a: int, b: int, c: int) -> tuple[float, float]:
    """How far corner b lies below the chord from a to c, and the standard error of that."""
    q = (x[b] - x[a]) / (x[c] - x[a])
    p = 1 - q
    variance = p * p * covariance[a, a] + covariance[b, b] + q * q * covariance[c, c]
    variance += 2 * (p * q * covariance[a, c] - p * covariance[a, b] - q * covariance[b, c])
    return p * y[a] + q * y[c] - y[b], math.sqrt(variance)


@jit.helper
def _foot_depth(
    x: Array, y: Array, covariance: Array, first: int, b: int, criteria: tuple[float, float, float]
) -> float:
    """The greatest sag of corner b between a fall and a plateau that pass as a step's; or 0."""
    min_height, ratio, significance = criteria
    after = y[b]
    for c in range(b + 1, len(x)):
        after = max(after, y[c])
    depth, before = 0.0, math.inf
    for a in range(first, b):
        before = min(before, y[a])
        if before - after < min_height:  # a dip that recovers, or a bump, is no step
            break
        steep = _fall(x, y, a, b)
        for c in range(b + 1, len(x)):
            if y[c] < y[b] / 2 and x[c] - x[b] < 3 * LEAST_WIDTH:
                continue  # a short tail: many tracers measure the point at open circuit apart
            flat = _plateau_fall(x, y, covariance, b, c)
            if _contrasts(steep, flat, ratio) and (steep - flat) * (x[b] - x[a]) >= min_height:
                sag, error = _sag(x, y, covariance, a, b, c)
                if sag > max(significance * error, min_height / 2):
                    depth = max(depth, sag)
    return depth


@jit.helper
def _has_knee(x: Array, y: Array, covariance: Array, first: int, last: int, ratio: float) -> bool:
    """Whether the line goes from flat to steep again between two feet, making them two steps."""
    for b in range(first + 1, last):
        for a in range(first, b):
            flat = _plateau_fall(x, y, covariance, a, b)
            for c in range(b + 1, last + 1):
                if _contrasts(_fall(x, y, b, c), flat, ratio):
                    sag, error = _sag(x, y, covariance, a, b, c)
                    if -sag > 2 * error:
                        return True
    return False
