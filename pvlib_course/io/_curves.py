"""Making curves from a pair of columns, with every assumption and doubt in their notes."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pvlib_course._core import Array, note
from pvlib_course.curve import IVCurve
from pvlib_course.io import _columns, _facts, _repairs, _shapes, _sweeps
from pvlib_course.io._columns import Pair
from pvlib_course.io._facts import Facts
from pvlib_course.io._names import CURRENTS, DENSITY, VOLTAGE, Unit, fold
from pvlib_course.io._tables import MIN_POINTS, Table
from pvlib_course.io._units import Units

_SPARE_COLUMNS = 30  # that are searched for ids and conditions


@dataclass(frozen=True)
class Options:
    """What the user said about the file; see `read_curves`."""

    columns: tuple[str | int, ...]
    units: list[Unit]
    area: float | None
    curve_column: str | int | None
    split: bool
    temp_cell: float | None
    cells_in_series: int | None


@dataclass
class Draft:
    """A curve in volts and amperes (or A/cm²), in the order measured, that still lacks its name."""

    labels: list[str]
    voltage: Array
    current: Array
    current_unit: str
    temp_cell: float | None
    conditions: dict[str, Any]
    notes: list[str]
    swept: bool  # whether it is one of several sweeps under one label


def drafts(
    table: Table, pair: Pair, units: Units, facts: Facts, options: Options, dropped: list[str]
) -> list[Draft]:
    """The curves in one pair of columns. Those that are too short are reported in `dropped`."""
    notes = list(table.notes)
    volt = units.voltage(table, pair, notes)
    column, ampere = units.current(table, pair, notes)
    rows = _usable_rows(table, pair.voltage, column, notes)
    if len(rows) < MIN_POINTS:
        dropped.append(f"{table.title(column)} has {len(rows)} points")
        return []
    per_area = ampere.kind == DENSITY
    factor = options.area if per_area and options.area else 1.0
    unit = "A/cm²" if per_area and not options.area else "A"
    area = options.area or _facts.agreed(facts["area"])
    notes += _area_notes(per_area, options.area, _facts.agreed(facts["area"]))
    v, i = table.values[rows, pair.voltage] * volt.scale, table.values[rows, column] * ampere.scale
    limits = _in_units_of(ampere, facts["limit"], area)
    spare = _spare(table)

    found = []
    for label, part, swept, more in _parts(table, rows, v, spare, options):
        own = notes + more
        x, y = _repaired(v[part], i[part], limits, "absolute" in table.names[column].traits, own)
        if len(x) < MIN_POINTS or x.min() == x.max():
            cause = f"has {len(x)} usable points" if len(x) < MIN_POINTS else "has one voltage only"
            dropped.append(f"{label or table.title(column)} {cause}")
            continue
        own += _doubts(x, y, facts, ampere, area)
        conditions = _conditions(table, spare, rows[part]) | ({"area": area} if area else {})
        temp_cell = _temperature(conditions.pop("temp_cell", None), facts, options, own)
        labels = [table.names[column].label, label]
        found.append(Draft(labels, x, y * factor, unit, temp_cell, conditions, own, swept))
    return found


def _usable_rows(table: Table, voltage: int, current: int, notes: list[str]) -> _sweeps.Rows:
    v, i = table.values[:, voltage], table.values[:, current]
    good = (np.abs(v) < 1e30) & (np.abs(i) < 1e30)
    rows = np.flatnonzero(good)
    if not len(rows):
        return rows
    # Empty cells beyond the ends of a curve only mean that its neighbours are longer.
    lost = ~good & ~(np.isnan(v) & np.isnan(i))
    if lost.any():
        notes.append(
            f"Left out {lost.sum()} of {lost.sum() + len(rows)} points, whose voltage or current "
            f"is missing, overflowed or not a number (from line {table.line_numbers[lost][0]:.0f})."
        )
    if len(rows) > MIN_POINTS and (count := _repairs.padding(v[rows], i[rows])):
        notes.append(f"Left out {count} rows of zeros at the end, as padding.")
        rows = rows[:-count]
    return rows


def _area_notes(per_area: bool, given: float | None, stated: float | None) -> list[str]:
    if not per_area:
        return ["The file gives the current itself, so area was not applied."] if given else []
    if given:
        differs = stated and not math.isclose(stated, given, rel_tol=0.01)
        other = f" (the file states {stated:g} cm²)" if differs else ""
        return [f"The current density was multiplied by the area, {given:g} cm²{other}."]
    cure = f"use area={stated:g}, which the file states" if stated else "give the area in cm²"
    return [f"This is a current density, in A/cm², so results are per area. For amperes, {cure}."]


def _in_units_of(unit: Unit, facts: list[_facts.Fact], area: float | None) -> list[float]:
    """Stated currents, in A or in A/cm² as the column is."""
    values = set()
    for fact in facts[:200]:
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
    table: Table, rows: _sweeps.Rows, v: Array, spare: list[int], options: Options
) -> list[tuple[str, _sweeps.Rows, bool, list[str]]]:
    """For each curve: its label, its positions in `rows`, whether a turn cut it out, and notes."""
    key = None
    if options.curve_column is not None:
        key = _columns.position(table, options.curve_column)
        if key is None:
            headings = [name.text for name in table.names[:20]]
            raise ValueError(f"curve_column is {options.curve_column!r}; use one of {headings}.")
    groups, keys = _sweeps.curves(table, rows, v, spare if options.split else [], key)
    titles = " and ".join(map(table.title, keys))
    notes = [f"The table was divided into {len(groups)} curves by {titles}."] if keys else []
    parts = []
    for label, group in groups:
        sweeps = _sweeps.sweeps(v[group]) if options.split else [slice(None)]
        if sweeps is None:
            unordered = "The points are not in the order of a sweep, and were taken as one curve."
            parts.append((label, group, False, [*notes, unordered]))
        elif len(sweeps) == 1:
            parts.append((label, group, False, notes))
        else:
            cut = (
                f"This is one of {len(sweeps)} sweeps, divided where the voltage turns or starts "
                "again; split=False keeps them together."
            )
            parts += [(label, group[sweep], True, [*notes, cut]) for sweep in sweeps]
    return parts


def _repaired(
    v: Array, i: Array, limits: list[float], absolute: bool, notes: list[str]
) -> tuple[Array, Array]:
    if len(v) < MIN_POINTS:
        return v, i
    if (clipped := _repairs.clipped(v, i, limits)).any():
        notes.append(
            f"Left out {clipped.sum()} points between {v[clipped].min():.4g} and "
            f"{v[clipped].max():.4g} V, which are clipped at the instrument's compliance limit."
        )
        v, i = v[~clipped], i[~clipped]
    if len(v) and (floor := _repairs.floor(v, i)).any():
        notes.append(f"Left out {floor.sum()} points past open circuit, clipped at zero current.")
        v, i = v[~floor], i[~floor]
    if (signed := _repairs.signed(v, i, absolute)) is not None:
        notes.append(
            f"The current rebounds from zero at {v[np.abs(i).argmin()]:.4g} V, so the file was "
            "taken to hold magnitudes, and the sign beyond that point was restored."
        )
        i = signed
    return v, i


def _doubts(v: Array, i: Array, facts: Facts, ampere: Unit, area: float | None) -> list[str]:
    """Hold the curve against the file's own results, which shows up a wrong column or unit."""
    if np.ptp(v) < 0.2 * np.abs(v).max():
        return ["The voltage hardly changes: this may be a record over time, not a sweep."]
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
            notes.append(
                f"The points show {seen / nearest:.3g} times the {name} that the file states; "
                "check the columns and units."
            )
    return notes


def _conditions(table: Table, spare: list[int], rows: _sweeps.Rows) -> dict[str, Any]:
    """The means of the columns of irradiance and of the device's temperature."""
    conditions: dict[str, Any] = {}
    for column in spare:
        name = table.names[column]
        if name.role not in ("temperature", "irradiance"):
            continue
        values = table.values[rows, column]
        if not len(values := values[np.abs(values) < 1e30]):
            continue
        mean, heading = float(values.mean()), fold(name.text).replace("^", "")
        if name.role == "temperature" and _facts.is_cell_temperature(heading):
            celsius = _facts.agreed(_facts.with_unit("temperature", heading, [mean]))
            conditions.setdefault("temp_cell", celsius)
        elif name.role == "irradiance" and ("w/m2" in heading or "mw/cm2" in heading):
            conditions.setdefault("poa_global", mean * (10 if "mw/cm2" in heading else 1))
    return conditions


def _temperature(
    measured: float | None, facts: Facts, options: Options, notes: list[str]
) -> float | None:
    if options.temp_cell is not None:
        return options.temp_cell
    stated = _facts.agreed(facts["temperature"]) if measured is None else measured
    if stated is not None and -270 < stated < 500:
        notes.append(f"The cell temperature, {stated:.4g} °C, is taken from the file.")
        return stated
    if facts["temperature"]:
        notes.append("The file's temperature has no unit or several values, and was not used.")
    return None


def finish(found: list[Draft], stem: str, notes: list[str], options: Options) -> list[IVCurve]:
    """The curves, each named after the file and whatever tells it from the others."""
    count = len(found[0].labels)
    telling = [k for k in range(count) if len({draft.labels[k] for draft in found}) > 1]
    names = []
    for draft in found:
        words = [stem, *(draft.labels[k] for k in telling), _direction(draft)]
        names.append(" ".join(filter(None, words)))
    totals, seen = Counter(names), Counter[str]()
    curves = []
    for name, draft in zip(names, found, strict=True):
        seen[name] += 1
        curves.append(
            IVCurve(
                draft.voltage,
                draft.current,
                temp_cell=draft.temp_cell,
                cells_in_series=options.cells_in_series,
                name=f"{name} {seen[name]}".strip() if totals[name] > 1 else name,
                current_unit=draft.current_unit,
                conditions=draft.conditions,
                notes=notes + draft.notes,
            )
        )
    dark = note("dark")
    return [replace(c, notes=(*c.notes, dark)) if c.dark else c for c in curves]


def _direction(draft: Draft) -> str:
    """A forward sweep runs towards forward bias, whichever sign the instrument gives to that."""
    if not draft.swept:
        return ""
    turned = any(n.code == "voltage_reversed" for n in IVCurve(draft.voltage, draft.current).notes)
    return "forward" if (draft.voltage[-1] > draft.voltage[0]) != turned else "reverse"
