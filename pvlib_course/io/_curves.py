"""Making curves from a pair of columns, with every assumption and doubt in their notes."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pvlib_course import clean
from pvlib_course._core import Array, Note, note
from pvlib_course._core import order as _order
from pvlib_course.curve import IVCurve
from pvlib_course.io import _columns, _facts, _scans, _shapes, _sweeps
from pvlib_course.io._columns import Pair
from pvlib_course.io._facts import Facts
from pvlib_course.io._names import CURRENTS, DENSITY, VOLTAGE, Unit
from pvlib_course.io._sweeps import Rows
from pvlib_course.io._tables import MIN_POINTS, Table
from pvlib_course.io._units import Units

_SPARE_COLUMNS = 30  # that are searched for ids and conditions


class Options(NamedTuple):
    """What the user said about the curves; see `read_curves`."""

    area: float | None
    curve_column: str | int | None
    split: bool
    temp_cell: float | None


class Draft(NamedTuple):
    """A curve in volts and amperes (or A/cm²), in the order measured, that still lacks its name."""

    labels: list[str]
    voltage: Array
    current: Array
    notes: list[Note]
    keywords: dict[str, Any]  # of IVCurve
    hysteresis: bool  # whether the file says that it holds a scan in each direction


def drafts(
    table: Table, pair: Pair, units: Units, facts: Facts, options: Options, dropped: list[str]
) -> Iterator[Draft]:
    """The curves in one pair of columns. Those that are too short are reported in `dropped`."""
    notes = list(table.notes)
    volt = units.settle(table, pair.voltage, VOLTAGE, notes)
    column, ampere = units.current(table, pair, notes)
    rows = _usable_rows(table, pair.voltage, column, notes)
    if len(rows) < MIN_POINTS:
        dropped.append(f"{table.title(column)} has {len(rows)} points")
        return
    name, per_area = table.names[column], ampere.kind == DENSITY
    factor = options.area if per_area and options.area else 1.0
    unit = "A/cm²" if per_area and not options.area else "A"
    area = options.area or _facts.agreed(facts["area"])
    notes += _area_notes(per_area, options.area, _facts.agreed(facts["area"]))
    v, i = table.values[rows, pair.voltage] * volt.scale, table.values[rows, column] * ampere.scale
    limits = _in_units_of(ampere, facts["limit"], area)
    spare = _spare(table)
    sensors = [k for k in spare if table.names[k].role in ("temperature", "irradiance")]

    for label, part, more in _parts(table, rows, v, spare, options):
        own = notes + more
        x, y = clean._repair_sweep(v[part], i[part], limits, "absolute" in name.traits, own)
        if len(x) < MIN_POINTS or x.min() == x.max():
            cause = f"has {len(x)} usable points" if len(x) < MIN_POINTS else "has one voltage only"
            dropped.append(f"{label or table.title(column)} {cause}")
            continue
        own += _doubts(x, y, facts, ampere, area)
        found = _facts.conditions((table.names[k], table.values[rows[part], k]) for k in sensors)
        temp_cell = _temperature(options.temp_cell, found.pop("temp_cell", None), facts, own)
        stated = {"poa_global": _facts.agreed(facts["irradiance"]), "area": area}
        conditions = {key: value for key, value in stated.items() if value} | found
        keywords = {"current_unit": unit, "temp_cell": temp_cell, "conditions": conditions}
        yield Draft([name.label, label], x, y * factor, own, keywords, bool(facts["hysteresis"]))


def _usable_rows(table: Table, voltage: int, current: int, notes: list[Note]) -> Rows:
    v, i = table.values[:, voltage], table.values[:, current]
    good = _shapes.is_reading(v) & _shapes.is_reading(i)
    rows = np.flatnonzero(good)
    # Empty cells beyond the ends of a curve only mean that its neighbours are longer.
    if len(lost := table.line_numbers[~good & ~(np.isnan(v) & np.isnan(i))]):
        total = len(lost) + len(rows)
        notes.append(note("unreadable_points", count=len(lost), total=total, line=lost[0]))
    # Padding fills up the column, so it goes before the column is cut into sweeps.
    return rows[: clean._start_of_padding(v[rows], i[rows], notes)]


def _area_notes(per_area: bool, given: float | None, stated: float | None) -> list[Note]:
    if not per_area:
        return [note("area_not_applied")] if given else []
    if given:
        differs = stated and not math.isclose(stated, given, rel_tol=0.01)
        other = f" (the file states {stated:g} cm²)" if differs else ""
        return [note("area_applied", area=given, stated=other)]
    cure = f"use area={stated:g}, which the file states" if stated else "give the area in cm²"
    return [note("current_density", cure=cure)]


def _in_units_of(unit: Unit, facts: list[_facts.Fact], area: float | None) -> list[float]:
    """Stated currents, in A or in A/cm² as the column is."""
    values = set()
    for fact in facts[: _facts.MOST]:
        if fact.unit is None:
            values |= {fact.value, fact.value * unit.scale}
        elif fact.unit.kind == unit.kind:
            values.add(fact.value * fact.unit.scale)
        elif area and fact.unit.kind in CURRENTS:
            values.add(fact.value * fact.unit.scale * (1 / area if unit.kind == DENSITY else area))
    return sorted(values)


def _spare(table: Table) -> list[int]:
    """The columns that may hold ids or conditions, the likeliest ids first."""
    roles = "id", "time", "", "temperature", "irradiance"
    spare = [k for k, name in enumerate(table.names[:200]) if name.role in roles]
    return sorted(spare, key=lambda k: roles.index(table.names[k].role))[:_SPARE_COLUMNS]


def _parts(
    table: Table, rows: Rows, v: Array, spare: list[int], options: Options
) -> Iterator[tuple[str, Rows, list[Note]]]:
    """For each curve: its label, its positions in `rows`, and notes on how it was cut out."""
    key = None
    if options.curve_column is not None:
        key = _columns.position(table, options.curve_column)
        if key is None:
            headings = [name.text for name in table.names[:20]]
            raise ValueError(f"curve_column is {options.curve_column!r}; use one of {headings}.")
    groups, keys = _sweeps.curves(table, rows, v, spare if options.split else [], key)
    titles = " and ".join(map(table.title, keys))
    notes = [note("table_divided", count=len(groups), titles=titles)] if keys else []
    for label, group in groups:
        sweeps = _order.sweeps(v[group]) if options.split else [slice(None)]
        if sweeps is None:
            yield label, group, [*notes, note("unordered")]
        elif len(sweeps) == 1:
            yield label, group, notes
        else:
            for sweep in sweeps:
                yield label, group[sweep], [*notes, note("sweeps_divided", count=len(sweeps))]


def _doubts(v: Array, i: Array, facts: Facts, ampere: Unit, area: float | None) -> list[Note]:
    """Hold the curve against the file's own results, which shows up a wrong column or unit."""
    if np.ptp(v) < 0.2 * np.abs(v).max():
        return [note("not_a_sweep")]
    if not 0 < max(len(facts["short"]), len(facts["open"])) < _facts.MOST:
        return []
    i_sc = _shapes.at_zero(v, i)
    if not i_sc > 0.01 * np.abs(i).max():
        return []
    currents = _in_units_of(ampere, [fact for fact in facts["short"] if fact.unit], area)
    voltages = [f.value * f.unit.scale for f in facts["open"] if f.unit and f.unit.kind == VOLTAGE]
    notes = []
    for name, seen, stated in ("Isc", i_sc, currents), ("Voc", _shapes.at_zero(i, v), voltages):
        nearest = min(filter(None, stated), key=lambda x: abs(x - seen), default=math.nan)
        if abs(nearest - seen) > 0.1 * nearest:
            notes.append(note("file_disagrees", ratio=seen / nearest, name=name))
    return notes


def _temperature(
    given: float | None, measured: float | None, facts: Facts, notes: list[Note]
) -> float | None:
    if given is not None:
        return given
    stated = _facts.agreed(facts["temperature"]) if measured is None else measured
    if stated is not None and -270 < stated < 500:
        notes.append(note("temperature_from_file", temp_cell=stated))
        return stated
    if facts["temperature"]:
        notes.append(note("temperature_unused"))
    return None


def finish(
    found: list[Draft], stem: str, notes: list[Note], cells: int | None
) -> Iterator[IVCurve]:
    """The curves, each named after the file and whatever tells it from the others."""
    count = len(found[0].labels)
    telling = [k for k in range(count) if len({draft.labels[k] for draft in found}) > 1]
    names, scans = [], []
    for labels, v, i, own, keywords, hysteresis in found:
        curve = IVCurve(v, i, notes=notes + own, cells_in_series=cells, **keywords)
        scans.append(_scans.Scan(curve, labels, v, hysteresis))
        divided = any(n.code == "sweeps_divided" for n in own)
        direction = _scans.listed_direction(curve, v) if divided else ""
        names.append(" ".join(filter(None, [stem, *(labels[k] for k in telling), direction])))
    totals, seen = Counter(names), Counter[str]()
    for name, (curve, *_), more in zip(names, scans, _scans.conditions(scans, stem), strict=True):
        seen[name] += 1
        yield curve._changed(
            name=f"{name} {seen[name]}".strip() if totals[name] > 1 else name,
            conditions={**curve.conditions, **more},
            notes=(*curve.notes, note("dark")) if curve.dark else curve.notes,
        )
