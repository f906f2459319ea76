"""Segmented regression, and the criteria that tell a step from any other breakpoint."""

import numpy as np

from pvlib_course._core import Array, jit

PENALTY = 8.0  # a breakpoint stays if χ² would grow by more than this without it
LEAST_WIDTH = 0.01  # of a plateau, as a share of the open-circuit voltage


@jit.kernel
def regress(x: Array, y: Array, weights: Array) -> tuple[Array, Array, Array]:
    """A continuous broken line through the points: its corners' x and y, and the y's covariance.

    It starts with a breakpoint at every point and keeps dropping the one that is missed least,
    so it needs no guess at their number or places, and has no way of failing to converge.
    """
    knots = list(range(len(x)))
    sums = [_add_up(x, y, weights, k, k + 1) for k in range(len(x) - 1)]
    height, variance, link = np.empty(len(x)), np.empty(len(x)), np.empty(len(x))
    while True:
        _solve(sums, height, variance, link)
        weakest, least = 0, PENALTY
        for k in range(1, len(knots) - 1):
            # Dropping k forces its height on to the chord of its neighbours. That costs the
            # square of the gap over the variance of the gap.
            left = x[knots[k - 1]]
            b = (x[knots[k]] - left) / (x[knots[k + 1]] - left)
            a = 1 - b
            gap = a * height[k - 1] + b * height[k + 1] - height[k]
            spread = a * a * variance[k - 1] + (1 - 2 * a * link[k - 1]) * variance[k]
            spread += b * (b + 2 * (a * link[k - 1] - 1) * link[k]) * variance[k + 1]
            if gap * gap < least * spread:
                weakest, least = k, gap * gap / spread
        if weakest == 0:
            break
        knots.pop(weakest)
        sums.pop(weakest)
        sums[weakest - 1] = _add_up(x, y, weights, knots[weakest - 1], knots[weakest])
    m = len(knots)
    corners, covariance = np.empty(m), np.empty((m, m))
    for k in range(m):
        corners[k], covariance[k, k] = x[knots[k]], variance[k]
        for j in range(k - 1, -1, -1):
            covariance[j, k] = covariance[k, j] = link[j] * covariance[j + 1, k]
    return corners, height[:m], covariance


@jit.helper
def _add_up(x: Array, y: Array, weights: Array, left: int, right: int) -> tuple[float, ...]:
    """One segment's share of the normal equations for the heights of its two ends."""
    aa = ab = bb = ay = by = 0.0
    for j in range(left + 1 if left > 0 else 0, right + 1):  # a corner counts in one segment only
        b = (x[j] - x[left]) / (x[right] - x[left])
        a, w = 1 - b, weights[j]
        aa, ab, bb = aa + w * a * a, ab + w * a * b, bb + w * b * b
        ay, by = ay + w * a * y[j], by + w * b * y[j]
    return aa, ab, bb, ay, by


@jit.helper
def _solve(sums: list[tuple[float, ...]], height: Array, variance: Array, link: Array) -> None:
    """Solve the tridiagonal normal equations. cov(k, j) is link[k] cov(k + 1, j) for j > k."""
    pivot = right = 0.0
    for k, (aa, ab, bb, ay, by) in enumerate(sums):
        inverse = 1 / (pivot + aa)
        variance[k], height[k], link[k] = inverse, (right + ay) * inverse, -ab * inverse
        pivot, right = bb + link[k] * ab, by - height[k] * ab
    last = len(sums)
    variance[last], height[last] = 1 / pivot, right / pivot
    for k in range(last - 1, -1, -1):
        height[k] += link[k] * height[k + 1]
        variance[k] += link[k] * link[k] * variance[k + 1]


@jit.kernel
def steps(
    x: Array, y: Array, covariance: Array, min_height: float, ratio: float, significance: float
) -> Array:
    """The x of a broken line's corners at which one step ends and the next begins: the feet."""
    criteria = min_height, ratio, significance
    feet, best = [0], 0.0  # the start of the line stands for the foot of a step before the first
    for b in range(1, len(x) - 1):
        if _fall(x, y, b - 1, b) <= _fall(x, y, b, b + 1) or y[b] < min_height:
            continue
        # A new step must pass on its own fall, without borrowing from the one before.
        depth = _foot_depth(x, y, covariance, feet[-1], b, criteria)
        if depth > 0 and (len(feet) == 1 or _has_knee(x, y, covariance, feet[-1], b, ratio)):
            feet.append(b)
            best = depth
        elif len(feet) > 1:  # one rounded foot spans several corners: keep the deepest
            depth = _foot_depth(x, y, covariance, feet[-2], b, criteria)
            if depth > best:
                feet[-1], best = b, depth
    return np.array([x[foot] for foot in feet[1:]])


@jit.helper
def _fall(x: Array, y: Array, a: int, b: int) -> float:
    """Minus the slope from corner a to corner b."""
    return (y[a] - y[b]) / (x[b] - x[a])


@jit.helper
def _plateau_fall(x: Array, y: Array, covariance: Array, a: int, b: int) -> float:
    """A plateau's fall plus two standard errors, since a short one may be flat by chance."""
    if x[b] - x[a] < LEAST_WIDTH:
        return np.inf
    error = np.sqrt(covariance[a, a] + covariance[b, b] - 2 * covariance[a, b])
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
    return p * y[a] + q * y[c] - y[b], np.sqrt(variance)


@jit.helper
def _foot_depth(
    x: Array, y: Array, covariance: Array, first: int, b: int, criteria: tuple[float, float, float]
) -> float:
    """The greatest sag of corner b between a fall and a plateau that pass as a step's; or 0."""
    min_height, ratio, significance = criteria
    after = max(y[b:])
    depth, before = 0.0, np.inf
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
