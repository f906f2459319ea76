"""Cutting a column into its curves by an id or a time beside it."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pvlib_course._core import Array
from pvlib_course._core.order import SHORTEST, overlap, sweeps
from pvlib_course.io import _limits
from pvlib_course.io._tables import MIN_POINTS, Table

Rows = NDArray[np.intp]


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
    if len(sizes) < 2 or np.median(sizes) < (MIN_POINTS if is_id else SHORTEST):
        return False
    groups = [group for group in _groups(codes) if len(group) >= MIN_POINTS][:200]
    if len(groups) < 2 or np.mean([overlap(v[a], v[b]) for a, b in pairwise(groups)]) < 0.7:
        return False
    if is_id or np.array_equal(np.sort(v[groups[0]]), np.sort(v[groups[1]])):
        return True
    changes = np.flatnonzero(np.diff(codes)) + 1
    if whole is None:
        return len(changes) < len(sizes)
    stops = np.array([part.stop for part in whole])
    return bool(np.isin(changes, np.r_[stops - 1, stops, stops + 1]).mean() >= 0.8)
