"""Cutting a column into its curves: by an id beside it, and where the voltage turns or restarts."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pvlib_course._core import Array
from pvlib_course.io import _limits
from pvlib_course.io._tables import MIN_POINTS, Table

Rows = NDArray[np.intp]

_TURN = 0.25  # of the voltage's range: a smaller retreat is noise
_SHORTEST = 5  # points in a sweep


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
    if sum(len(v[part]) for part in parts if len(v[part]) < _SHORTEST) > 0.1 * len(v) + 1:
        return None
    if any(_retreats(v[part]) > 1 for part in parts):
        return None
    # A stray point, or a second half that goes the other way from 0 V, is no sweep of its own.
    joined = parts[:1]
    for last, part in pairwise(parts):
        alone = min(joined[-1].stop - joined[-1].start, len(v[part])) >= _SHORTEST
        if alone and _overlap(v[last if len(v[last]) >= _SHORTEST else joined[-1]], v[part]):
            joined.append(part)
        else:
            joined[-1] = slice(joined[-1].start, part.stop)
    # Points sorted by their current wander over the plateau, and may do so in a few long runs.
    if len(joined) > 1 and np.median([np.ptp(v[part]) for part in joined]) < 0.6 * np.ptp(v):
        return joined if min(part.stop - part.start for part in joined) >= 15 else None
    return joined


def _turns(v: Array) -> list[int]:
    """The ends of the legs of a zigzag, ignoring wiggles."""
    if len(v) < 2 * _SHORTEST:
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


def _retreats(v: Array) -> int:
    """How many steps go against the direction of a sweep by more than noise would."""
    if len(v) < _SHORTEST:
        return 0
    return int(np.count_nonzero(np.diff(v) * np.sign(v[-1] - v[0]) < -0.04 * np.ptp(v)))


def _overlap(a: Array, b: Array) -> bool:
    """Whether two sets of voltages cover much the same ground."""
    shared = min(a.max(), b.max()) - max(a.min(), b.min())
    return bool(shared > 0.5 * min(np.ptp(a), np.ptp(b)) > 0)


def curves(
    table: Table, rows: Rows, v: Array, spare: list[int], key: int | None
) -> tuple[list[tuple[str, Rows]], list[int]]:
    """Each labelled group of `rows`, as positions in it, and the columns that made the groups.

    `v` holds the voltages of `rows`. Unless the user gave a `key`, the `spare` columns are tried.
    """
    whole = sweeps(v) if spare and key is None else None
    keys: list[int] = []
    codes = np.zeros(len(rows), dtype=np.intp)
    for column in spare if key is None else [key]:
        own = _codes(table, column)[rows]
        if key is None and not _separates(own, v, table.names[column].role == "id", whole):
            continue
        joint = np.unique(codes * (own.max() + 1) + own, return_inverse=True)[1]
        if joint.max() > codes.max() or key is not None:
            keys.append(column)
            codes = joint
    _limits.check(int(codes.max()), _limits.MAX_CURVES, "curves")
    groups = sorted(_groups(codes), key=lambda group: group[0])
    return [(" ".join(_label(table, k, rows[g[0]]) for k in keys), g) for g in groups], keys


def _groups(codes: Rows) -> list[Rows]:
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def _codes(table: Table, column: int) -> Rows:
    """A number for each different entry. An empty cell repeats the one above it."""
    values = table.values[:, column]
    codes = np.unique(values, return_inverse=True)[1]
    given = ~np.isnan(values)
    if column in table.words:
        seen = {"": 0}
        words = np.array([seen.setdefault(word, len(seen)) for word in table.words[column]])
        codes, given = np.where(words > 0, codes.max() + words, codes), given | (words > 0)
    return codes[np.maximum.accumulate(np.where(given, np.arange(len(codes)), 0))]


def _label(table: Table, column: int, row: int) -> str:
    if column in table.words and table.words[column][row]:
        return table.words[column][row][:100]
    return f"{table.names[column].text} {table.values[row, column]:.12g}".strip()


def _separates(codes: Rows, v: Array, is_id: bool, whole: list[slice] | None) -> bool:
    """Whether a column tells curves apart, unlike a range, a clock or a drifting thermometer."""
    sizes = np.bincount(codes)
    sizes = sizes[sizes > 0]
    if len(sizes) < 2 or np.median(sizes) < (MIN_POINTS if is_id else _SHORTEST):
        return False
    groups = [group for group in _groups(codes) if len(group) >= MIN_POINTS][:200]
    if len(groups) < 2 or np.mean([_overlap(v[a], v[b]) for a, b in pairwise(groups)]) < 0.7:
        return False
    if is_id or np.array_equal(np.sort(v[groups[0]]), np.sort(v[groups[1]])):
        return True
    changes = np.flatnonzero(np.diff(codes)) + 1
    if whole is None:
        return len(changes) < len(sizes)
    stops = np.array([part.stop for part in whole])
    return bool(np.isin(changes, np.r_[stops - 1, stops, stops + 1]).mean() >= 0.8)
