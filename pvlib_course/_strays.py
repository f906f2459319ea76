"""Finding values that are no readings at all, in points of either sign convention."""

import numpy as np

from pvlib_course._core import Array, Mask

FEWEST = 5  # points that must remain: fewer show no curve for a value to be far from
_FAR = 3  # times the next smaller size: a sweep does not leap so, except on a diode's exponential
_OVERFLOW = 1e30  # SCPI instruments send 9.9e37 for an overflow, and 9.91e37 for no reading
_FULL_SCALE = (32767, 32768, 65535)  # of a 16-bit logger
_TREND = 0.2  # of the current: a smaller change from end to end may be drift, and run either way
_SURE = 10  # usual changes between neighbours: noise does not carry the current so far


def unlikely(v: Array, i: Array) -> bool:
    """A quick test that most curves pass, and none with a stray."""
    return _is_compact(np.abs(v)) and _is_compact(np.abs(i))


def find(v: Array, i: Array) -> Mask:
    """True for sentinels and other points far off the curve. The voltages must be sorted."""
    stray = np.zeros(len(v), dtype=bool)
    found = _outermost(v, i)
    while found is not None and len(kept := np.flatnonzero(~stray)[~found]) >= FEWEST:
        if v[kept[0]] == v[kept[-1]]:
            break
        stray[~stray] = found
        found = _outermost(v[kept], i[kept])
    return stray


def _outermost(v: Array, i: Array) -> Mask | None:
    """The strays that show first, or None. Smaller ones may hide behind them."""
    if len(v) <= FEWEST:
        return None
    volts, amperes = np.abs(v), np.abs(i)
    for sizes in volts, amperes:
        if _is_sentinel(top := float(sizes.max())) and _stands_alone(sizes, top):
            return sizes == top
    # Several rows of a sentinel share one voltage, but the far part of a sweep has many.
    reach = max(volts[0], volts[-1])
    if _stands_alone(volts, reach) and np.count_nonzero(volts == reach) <= len(v) / 3:
        return volts == reach
    largest = np.sort(amperes)[2 * len(i) // 3 - 1 :]
    leaps = (largest[1:] > _FAR * largest[:-1]) & (largest[:-1] > 0)
    if not leaps.any():
        return None
    wrong = _out_of_order(v, i, amperes > largest[leaps.argmax()])
    return wrong if wrong.any() else None


def _is_compact(sizes: Array) -> bool:
    """Whether the largest third of the sizes are near each other, yet not all one sentinel."""
    ranked = np.sort(sizes)
    return bool(ranked[-1] / _FAR <= ranked[2 * len(sizes) // 3 - 1] < ranked[-1])


def _is_sentinel(size: float) -> bool:
    """Whether a number stands for "no value", as -9999 does, even after a change of unit."""
    digits = f"{size:.6e}"[:8].replace(".", "").rstrip("0")
    return size >= _OVERFLOW or size in _FULL_SCALE or (len(digits) >= 3 and set(digits) == {"9"})


def _stands_alone(sizes: Array, top: float) -> bool:
    """Whether no other size comes near the largest, `top`."""
    return bool(sizes[sizes > top / _FAR].min(initial=top) == top)


def _out_of_order(v: Array, i: Array, large: Mask) -> Mask:
    """The `large` currents, except those that carry the curve on beyond one of its ends."""
    (v_first, v_last), (i_first, i_last) = v[~large][[0, -1]], i[~large][[0, -1]]
    trend = i_last - i_first
    noise = np.median(np.abs(np.diff(i[~large])))
    if abs(trend) < max(_TREND * np.abs(i[~large]).max(), _SURE * noise):
        trend = 0.0
    onwards = ((v >= v_last) & (i * trend >= 0)) | ((v <= v_first) & (i * trend <= 0))
    return large & ~onwards
