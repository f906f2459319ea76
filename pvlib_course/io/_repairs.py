"""What instruments do to a sweep that is no part of the device's curve."""

import numpy as np
from numpy.typing import NDArray

from pvlib_course._core import Array

Mask = NDArray[np.bool_]


def padding(v: Array, i: Array) -> int:
    """How many rows of (0, 0) fill up the end of a sweep that ended elsewhere."""
    real = np.flatnonzero((v != 0) | (i != 0))
    count = len(v) - 1 - int(real[-1]) if len(real) else 0
    if count == 1 and abs(v[-2]) < 0.2 * np.abs(v).max() and abs(i[-2]) < 0.01 * np.abs(i).max():
        return 0  # a dark curve does pass through the origin
    return count


def clipped(v: Array, i: Array, limits: list[float]) -> Mask:
    """The points held at a current limit: one of the stated `limits`, or a shelf at either end."""
    size = np.abs(i)
    mask = np.zeros(len(v), dtype=bool)
    for limit in limits:
        if limit > 0 and size.max() <= 1.005 * limit:
            mask |= size >= 0.999 * limit
    for side in 1, -1:
        order = np.argsort(side * v, kind="stable")
        order = order[side * v[order] > 0]  # outwards from 0 V
        mask[order[len(order) - _shelf(np.abs(v[order]), i[order], size.max()) :]] = True
    return mask | _heap(v, size)


def _heap(v: Array, size: Array) -> Mask:
    """Where the voltage is measured, it stops at the limit too, and the points fall on one spot.

    A pause at the end of a sweep does the same, but not at a round value of the current.
    """
    top = size >= 0.9995 * size.max()
    level, reach = float(np.median(size[top])), np.abs(v).max()
    is_round = any(abs(float(f"{x:.2g}") - x) < 2e-4 * x for x in (level, level / 1.05))
    at_end = np.ptp(v[top]) <= 0.005 * reach and np.abs(v[top]).min() > 0.9 * reach
    return top & bool(top.sum() >= 3 and is_round and at_end)


def _shelf(x: Array, y: Array, largest: float) -> int:
    """How many last points lie level, after a current that was growing steeply."""
    if len(y) < 5 or abs(y[-1]) < 0.02 * largest:
        return 0
    y = y / y[-1]
    off = np.flatnonzero(np.abs(y - 1) > 3e-3)
    if len(off) < 3 or (count := len(y) - 1 - int(off[-1])) < 2:
        return 0
    k = off[-1]
    j = min(k - 1, max(0, int(np.searchsorted(x, x[k] - 0.01 * x[-1])) - 1))
    run, shelf = x[k] - x[j], x[-1] - x[k + 1]
    if not (run > 0 and shelf > 0.005 * x[-1] and y[j] < y[k] < 1):
        return 0
    flatness = np.ptp(y[k + 1 :]) / shelf / ((y[k] - y[j]) / run)
    return count if flatness < (0.05 if count > 2 else 0.005) else 0


def floor(v: Array, i: Array) -> Mask:
    """The points past open circuit at which a load that cannot drive current reads exactly 0."""
    order = np.argsort(np.abs(v), kind="stable")
    flowing = np.flatnonzero(i[order])
    mask = np.zeros(len(v), dtype=bool)
    zeros = order[flowing[-1] + 1 :] if len(flowing) else order[:0]
    if len(zeros) > 1 and np.ptp(v[zeros]) > 0.02 * np.abs(v).max():
        mask[zeros[1:]] = True
    return mask


def signed(v: Array, i: Array, expected: bool) -> Array | None:
    """The current with its sign put back, if it touches zero and rebounds; else None.

    Unless the heading makes us expect magnitudes, only a curve in the light is clear enough.
    """
    if len(v) < 6 or i.min() < 0 < i.max():
        return None
    order = np.argsort(v, kind="stable")
    x, y = v[order], np.abs(i[order])
    k = int(y.argmin())
    if not (0 < k < len(y) - 1 and x[k - 1] < x[k] < x[k + 1]):
        return None
    smaller, larger = sorted([y[0], y[-1]])
    if not expected and not (smaller > max(0.05 * larger, 2 * y[k]) and 1 < k < len(y) - 2):
        return None
    beside = y[max(0, k - 2) : k + 3]
    falls, rises = np.diff(y[max(0, k - 2) : k + 1]), np.diff(y[k : k + 3])
    if np.any(falls >= 0) or np.any(rises <= 0) or y[k] > 0.4 * beside.max():
        return None
    if not expected and min(x[k] - x[0], x[-1] - x[k]) < 0.01 * np.ptp(x):
        return None
    signs = np.where(np.arange(len(y)) < k, 1.0, -1.0)
    signs[k] = np.sign(np.interp(x[k], x[[k - 1, k + 1]], [y[k - 1], -y[k + 1]])) or 1.0
    result = np.empty_like(i)
    result[order] = signs * y
    return result
