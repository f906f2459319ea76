"""What the order of measurement shows: where the voltage turns, and whether two scans differ."""

from itertools import pairwise

import numpy as np

from pvlib_course._core import Array

_TURN = 0.25  # of the voltage's range: a smaller retreat is noise
SHORTEST = 5  # points in a sweep

_THERE_AND_BACK = 1.4  # ranges that the voltage travels: a second scan covers half of it or more
_STRETCHES, _FEWEST_IN_STRETCH = 8, 4  # two scans are compared in stretches, to outweigh noise
_HYSTERESIS = 0.02  # of the current: scans that differ by less give much the same results
_SURE = 5  # standard errors


def sweeps(v: Array) -> list[slice] | None:
    """The sweeps in voltages as they were measured, or None if they are in no order."""
    turns = _turns(v)
    if len(turns) <= 2:
        return [slice(0, len(v))]
    if len(turns) > 0.5 * len(v) + 1:
        return None
    steps = np.abs(np.diff(v))
    usual = float(np.median(steps))
    cuts: dict[int, int] = {}  # where a sweep stops, and where the next one starts
    jumped = True
    for start, stop in pairwise(turns):
        k = start + int(steps[start:stop].argmax())
        jumps = steps[k] > 0.8 * abs(v[stop] - v[start])
        if jumps:
            cuts[k + 1] = k + 1
        elif not jumped:
            # The turning point belongs to both sweeps, unless it was measured twice.
            if steps[start - 1] < 0.2 * usual <= steps[start]:
                cuts[start] = start
            else:
                cuts[start + 1] = start if 0.2 * usual <= steps[start] <= 3 * usual else start + 1
        jumped = jumps
    parts = list(map(slice, [0, *cuts.values()], [*cuts, len(v)]))
    if sum(len(v[part]) for part in parts if len(v[part]) < SHORTEST) > 0.1 * len(v) + 1:
        return None
    if any(retreats(v[part]) > 1 for part in parts):
        return None
    # A stray point, or a second half that goes the other way from 0 V, is no sweep of its own.
    joined = parts[:1]
    for last, part in pairwise(parts):
        alone = min(joined[-1].stop - joined[-1].start, len(v[part])) >= SHORTEST
        if alone and overlap(v[last if len(v[last]) >= SHORTEST else joined[-1]], v[part]):
            joined.append(part)
        else:
            joined[-1] = slice(joined[-1].start, part.stop)
    # Points sorted by their current wander over the plateau, and may do so in a few long runs.
    if len(joined) > 1 and np.median([np.ptp(v[part]) for part in joined]) < 0.6 * np.ptp(v):
        return joined if min(part.stop - part.start for part in joined) >= 15 else None
    return joined


def _turns(v: Array) -> list[int]:
    """The ends of the legs of a zigzag, ignoring wiggles."""
    if len(v) < 2 * SHORTEST:
        return []
    change = np.sign(np.diff(v))
    corners = [0, *(np.flatnonzero(change[1:] != change[:-1]) + 1).tolist(), len(v) - 1]
    low, high = np.percentile(v, [0.5, 99.5], method="nearest")
    enough = _TURN * (high - low)
    turns, direction = [], 0
    top = bottom = (float(v[0]), 0)
    for k, value in zip(corners, v[corners].tolist(), strict=True):
        top = (value, k) if value > top[0] else top
        bottom = (value, k) if value < bottom[0] else bottom
        if direction <= 0 and value - bottom[0] > enough:
            turns.append(bottom[1])
            direction, top = 1, (value, k)
        elif direction >= 0 and top[0] - value > enough:
            turns.append(top[1])
            direction, bottom = -1, (value, k)
    return [*turns, (top if direction > 0 else bottom)[1]]


def retreats(v: Array) -> int:
    """How many steps go against the direction of a sweep by more than noise would."""
    if len(v) < SHORTEST:
        return 0
    return int(np.count_nonzero(np.diff(v) * np.sign(v[-1] - v[0]) < -0.04 * np.ptp(v)))


def overlap(a: Array, b: Array) -> bool:
    """Whether two sets of voltages cover much the same ground."""
    shared = min(a.max(), b.max()) - max(a.min(), b.min())
    return bool(shared > 0.5 * min(np.ptp(a), np.ptp(b)) > 0)


def may_hold_two_scans(v: Array, span: float) -> bool:
    """A quick test that a single sweep over `span` volts fails."""
    return bool(np.abs(v[1:] - v[:-1]).sum() > _THERE_AND_BACK * span)


def hysteresis(v: Array, i: Array) -> float:
    """By what share of the current the first two scans differ; 0 if not clearly, or if no loop.

    The points are in the order measured, with the standard signs. Lit scans are compared only
    where they deliver power.
    """
    parts = sweeps(v)
    if not parts or len(parts) < 2:
        return 0.0
    scans = [(np.sort(v[part]), i[part][np.argsort(v[part])]) for part in parts[:2]]
    low, high = max(x[0] for x, _ in scans), min(x[-1] for x, _ in scans)
    delivers = (v > 0) & (i > _HYSTERESIS * np.abs(i).max())
    if lit := delivers.sum() >= 2 * _FEWEST_IN_STRETCH:
        low, high = max(low, 0), min(high, v[delivers].max())
    count = min(len(x[(low <= x) & (x <= high)]) for x, _ in scans)
    if count < _FEWEST_IN_STRETCH:
        return 0.0
    first, second = (np.interp(np.linspace(low, high, count), x, y) for x, y in scans)
    gap = 0.0
    for stretch in np.array_split(first - second, min(_STRETCHES, count // _FEWEST_IN_STRETCH)):
        error = np.diff(stretch).std() / np.sqrt(len(stretch))
        if (size := abs(float(np.median(stretch)))) > _SURE * error:
            gap = max(gap, size)
    current = np.percentile(i[delivers], 75) if lit else np.abs(i).max()
    return float(gap / current) if gap > _HYSTERESIS * current else 0.0
