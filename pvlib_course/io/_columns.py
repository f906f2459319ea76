"""Choosing a table's columns of voltage and current, and pairing them."""

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pvlib_course._core import Array, note
from pvlib_course.io import _shapes
from pvlib_course.io._names import CURRENT, CURRENTS, DENSITY, VOLTAGE, Name, fold, tidy
from pvlib_course.io._tables import Table


class Pair(NamedTuple):
    """The columns of one curve. `density` repeats `current` per area, where the file has both."""

    voltage: int
    current: int
    density: int | None = None


def ambiguous(table: Table, cause: str) -> ValueError:
    """The error for columns that only the user can tell apart."""
    listed = _titles(table, table.numeric(), 12)
    return ValueError(
        f"{cause} The table in {table.where} has numbers in {listed}. Give the voltage and then "
        "the current, by heading or position, with the columns option, as in columns=(0, 1)."
    )


def position(table: Table, column: str | int) -> int | None:
    """The column with this heading (with or without its unit), or at this position."""
    if isinstance(column, str):
        texts = [name.text for name in table.names]
        folded = [fold(tidy(text)) for text in texts]
        bare = [text.split("(")[0].split("[")[0].strip() for text in folded]
        wanted = fold(tidy(column.strip()))
        for known, key in (texts, column), (folded, wanted), (bare, wanted):
            if known.count(key) > 1:
                raise ambiguous(table, f"Several columns are headed {column!r}.")
            if key in known:
                return known.index(key)
        if not column.strip().isdecimal():
            return None
    return int(column) if 0 <= int(column) < len(table.names) else None


def chosen(table: Table, columns: Sequence[str | int]) -> list[Pair]:
    """The pairs that the user asked for, if this table has them."""
    found = [k for k in (position(table, column) for column in columns) if k is not None]
    if len(found) < len(columns) or not set(found) <= set(table.numeric()):
        return []
    if found[0] in found[1:]:
        raise ambiguous(table, "The same column was given as voltage and as current.")
    return [Pair(found[0], k) for k in found[1:]]


def by_name(table: Table) -> list[Pair]:
    """The pairs that the header shows; none if it lacks the voltage or the current."""
    names, values, numeric = table.names, table.values, table.numeric()
    voltages = _best(table, [k for k in numeric if names[k].role == VOLTAGE])
    currents = [k for k in numeric if names[k].role in CURRENTS]
    # Among pairs of columns, even a dead cell's current keeps its place.
    if not 1 < len(voltages) == len(currents) or any(names[k].traits for k in currents):
        currents = _best(table, currents)
    if not voltages:
        return []
    if any(names[k].named for k in currents):  # a unit alone may belong to some other sensor
        currents = [k for k in currents if names[k].named or _diode(table, voltages, k)]
    elif unknown := [k for k in numeric if _may_label_a_curve(names[k])]:
        currents = sorted(currents + _currents_by_shape(table, voltages, unknown))
        only_choice = not currents and len(numeric) == 2
        if only_choice and not _shapes.straight(values[:, voltages[0]], values[:, unknown[0]]):
            currents = unknown
            table.notes.append(note("current_assumed", title=table.title(unknown[0])))
    if not currents and names[voltages[0]].named:  # some programs head the current "Jsc"
        results = [k for k in numeric if names[k].role == "result"]
        in_amperes = [k for k in results if (unit := names[k].unit) and unit.kind in CURRENTS]
        currents = _currents_by_shape(table, voltages, in_amperes)
    if not currents:
        return []
    shared = defaultdict(list)
    for current, voltage in _share_out(table, voltages, currents).items():
        shared[voltage].append(current)
    pairs = [pair for v, own in shared.items() for pair in _without_repeats(table, v, own)]
    used = {k for pair in pairs for k in pair}
    unused = [k for k in numeric if k not in used and names[k].role != "other"]
    sure = VOLTAGE, *CURRENTS
    if rivals := [k for k in unused if names[k].role in sure or _diode(table, voltages, k)]:
        others = _titles(table, rivals)
        table.notes.append(note("columns_unused", used=_described(table, pairs), unused=others))
    return pairs


def _currents_by_shape(table: Table, voltages: list[int], columns: list[int]) -> list[int]:
    if currents := [k for k in columns if _diode(table, voltages, k)]:
        table.notes.append(note("current_by_shape", titles=_titles(table, currents)))
    return currents


def _may_label_a_curve(name: Name) -> bool:
    """As "cell 3" may, or a condition such as "800 W/m²"."""
    condition = re.match(r"\d|\w+ ?= ?\d", name.text) and name.role not in (VOLTAGE, *CURRENTS)
    return name.role in ("", "id") or bool(condition)


def _titles(table: Table, columns: list[int], most: int = 4) -> str:
    listed = ", ".join(map(table.title, columns[:most]))
    return f"{listed}, ..." if len(columns) > most else listed


def _described(table: Table, pairs: list[Pair]) -> str:
    voltage, current = map(table.title, pairs[0][:2])
    more = ", and so on" if len(pairs) > 1 else ""
    return f"the voltage is {voltage} and the current {current}{more}"


def _diode(table: Table, voltages: list[int], column: int) -> bool:
    voltage = voltages[max(0, bisect(voltages, column) - 1)]
    return _shapes.like_a_diode(table.values[:, voltage], table.values[:, column])


def _best(table: Table, columns: list[int]) -> list[int]:
    """Leave out counters, constants, monitors and derived columns, while better ones remain."""
    names, values = table.names, table.values
    for keep in (
        lambda k: _shapes.varies(values[:, k]),
        lambda k: not (names[k].text in ("i", "j") and _shapes.counts(values[:, k])),
        lambda k: "derived" not in names[k].traits,
        lambda k: "absolute" not in names[k].traits,
        # A reference cell's own curve is a curve; its steady reading beside another is not.
        lambda k: "reference" not in names[k].traits or _sweeps(values[:, k]),
    ):
        columns = list(filter(keep, columns)) or columns
    return columns


def _sweeps(x: Array) -> bool:
    x = x[_shapes.is_reading(x)]
    return len(x) > 1 and bool(np.ptp(x) > 0.5 * np.abs(x).max())


def _share_out(table: Table, voltages: list[int], currents: list[int]) -> dict[int, int]:
    """The column of voltage for each column of current."""
    names = table.names
    for narrow in (
        lambda k: True,
        lambda k: _sweeps(table.values[:, k]),
        lambda k: names[k].named,
        lambda k: "set" not in names[k].traits,
    ):
        voltages = list(filter(narrow, voltages)) or voltages
        if len(voltages) == 1:
            # Where it is the voltage that was set, "control" and "target" are names of samples.
            samples = _shapes.stepped(table.values[:, voltages[0]])
            was_set = [k for k in currents if "set" in names[k].traits]
            settings = {k for k in was_set if not (samples and _diode(table, voltages, k))}
            return dict.fromkeys(
                [k for k in currents if k not in settings] or currents, voltages[0]
            )
        by_label = {names[k].label: k for k in voltages}
        if len(by_label) == len(voltages) and {names[k].label for k in currents} == set(by_label):
            return {k: by_label[names[k].label] for k in currents}
        # Each current goes with the voltage before it, or after it if a current comes first.
        places = np.searchsorted(voltages, currents) - (1 if voltages[0] < currents[0] else 0)
        if set(places.tolist()) == set(range(len(voltages))):
            return {k: voltages[place] for k, place in zip(currents, places, strict=True)}
    if len(voltages) == len(currents) and len(set(places.tolist())) == 1:
        table.notes.append(note("columns_paired"))
        return dict(zip(currents, voltages, strict=True))
    first, *others = (table.values[:, k] for k in voltages)
    factors = [_shapes.ratio(other, first, 0.02) or 0.0 for other in others]
    if all(any(abs(f / unit - 1) < 0.02 for unit in (1e-3, 1, 1e3)) for f in factors):
        return dict.fromkeys(currents, voltages[0])
    raise ambiguous(table, "Several columns could be the voltage, and they differ.")


def _without_repeats(table: Table, voltage: int, currents: list[int]) -> list[Pair]:
    """One pair a curve, although a file may give it in two units, or add the mean of its scans."""
    names, values = table.names, table.values
    scans = [k for k in currents if "average" not in names[k].traits]
    if len(scans) > 1:
        mean = values[:, scans].mean(axis=1)
        repeats = [k for k in set(currents) - set(scans) if _shapes.ratio(values[:, k], mean, 1e-3)]
        currents = [k for k in currents if k not in repeats]
    amperes = [k for k in currents if names[k].role == CURRENT]
    densities = [k for k in currents if names[k].role == DENSITY]
    by_label = {names[k].label: k for k in reversed(densities)}
    in_order = dict(zip(amperes, densities, strict=False))
    twins: dict[int, int | None] = {}
    for k in amperes:
        for twin in by_label.get(names[k].label), in_order.get(k):
            if twin is not None and _shapes.ratio(values[:, k], values[:, twin]):
                twins.setdefault(k, twin)
    dropped = set(twins.values())
    for same_kind in amperes, densities:
        for a, b in pairwise(same_kind):
            other_unit = names[a].label == names[b].label and names[a].unit != names[b].unit
            if other_unit and _shapes.ratio(values[:, a], values[:, b]):
                dropped.add(b)
    return [Pair(voltage, k, twins.get(k)) for k in currents if k not in dropped]


def by_shape(table: Table) -> list[Pair]:
    """The pairs of a table whose header does not name both quantities."""
    names, values = table.names, table.values
    if any(name.role == "result" for name in names):
        raise ambiguous(table, "This seems to be a table of results, not the points of a curve.")
    free = [k for k in table.numeric() if names[k].role in ("", "id", *CURRENTS)]
    if any(name.role == VOLTAGE for name in names):
        raise ambiguous(table, "The header names a voltage, but no column of current was found.")
    if len(free) > 2:
        free = [k for k in free if _shapes.varies(values[:, k])]
    numbered = len(free) > 2 and _shapes.counts(values[:, free[0]])
    if numbered and not _diode(table, free[:1], free[1]):
        free = free[1:]
    if len(free) < 2 or all(names[k].named for k in free):
        raise ambiguous(table, "No column of voltage with a column of current was found.")
    if len(free) == 3 and _shapes.ratio(values[:, free[2]], values[:, free[:2]].prod(axis=1)):
        free = free[:2]  # the third is the power
    pairs = [_two_columns(table, *free)] if len(free) == 2 else _many_columns(table, free)
    table.notes.append(note("columns_by_shape", used=_described(table, pairs)))
    return pairs


def _two_columns(table: Table, a: int, b: int) -> Pair:
    x, y = _shapes.paired(table.values[:, a], table.values[:, b])
    if table.names[a].named or table.names[b].named:
        first: bool | None = table.names[b].named
        if _shapes.counts(x if first else y):
            raise ambiguous(table, "The header names a current, but no voltage.")
    else:
        first = _shapes.voltage_comes_first(x, y)
    if first is None:
        raise ambiguous(table, "No header says which column is the voltage, and either could be.")
    if _shapes.correlation(x, y) < 0.3 or _shapes.straight(x, y):
        raise ambiguous(table, "No header names the columns, and they do not trace an I-V curve.")
    return Pair(a, b) if first else Pair(b, a)


def _many_columns(table: Table, free: list[int]) -> list[Pair]:
    """Read from the left: a voltage, the currents that go with it, then any next voltage."""
    values = table.values
    pairs: list[Pair] = []
    voltage = free[0]
    for last, k in pairwise(free):
        apart = k > last + 1 and np.isnan(values[:, k - 1]).all() and k - 1 not in table.words
        if not (apart and pairs) and _shapes.like_a_diode(values[:, voltage], values[:, k]):
            if last != voltage and _shapes.ratio(values[:, k], values[:, last], 1e-3):
                raise ambiguous(table, "No header says which of two like columns is the current.")
            pairs.append(Pair(voltage, k))
        elif not pairs:
            break
        elif last != voltage:
            voltage = k
    if not pairs:
        raise ambiguous(table, "No header says which columns are the voltage and the current.")
    return pairs
