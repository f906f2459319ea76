"""Settling each column's unit: from the user, the header, the file's own results, or custom."""

import math
from collections.abc import Iterable

import numpy as np

from pvlib_course._core import Array
from pvlib_course.io import _shapes
from pvlib_course.io._columns import Pair
from pvlib_course.io._facts import Facts
from pvlib_course.io._names import BASE_UNITS, CURRENT, DENSITY, VOLTAGE, Unit, parse_unit
from pvlib_course.io._tables import Table

_USUAL = {
    kind: [unit for unit in map(parse_unit, texts.split()) if unit]
    for kind, texts in {
        VOLTAGE: "V mV",
        CURRENT: "A mA µA nA",
        DENSITY: "mA/cm² A/cm² µA/cm²",
    }.items()
}


class Units:
    """The units of one sheet's curves. Columns without a unit all get the same one."""

    def __init__(
        self, pairs: list[tuple[Table, Pair]], facts: Facts, given: list[Unit], area: float | None
    ) -> None:
        self.facts = facts
        self.given = {unit.kind == VOLTAGE: unit for unit in given}
        self.areas = [*{fact.value for fact in facts["area"][:200]}, *([area] if area else [])]
        self.bare: dict[str, list[tuple[Array, Array]]] = {VOLTAGE: [], CURRENT: [], DENSITY: []}
        for table, pair in pairs[:200]:
            points = table.values[:, pair.voltage], table.values[:, pair.current]
            for k in pair:
                if k is not None and not table.names[k].unit:
                    kind = VOLTAGE if k == pair.voltage else _kind(table, k)
                    self.bare[kind].append(
                        points if kind == VOLTAGE else (points[0], table.values[:, k])
                    )
        self.assumed: dict[str, Unit] = {}
        self.found: dict[str, tuple[Unit, str] | None] = {}

    def voltage(self, table: Table, pair: Pair, notes: list[str]) -> Unit:
        """The unit of the pair's voltage."""
        return self._settle(table, pair.voltage, VOLTAGE, notes)

    def current(self, table: Table, pair: Pair, notes: list[str]) -> tuple[int, Unit]:
        """The column to read, which is the one in amperes if its unit is known, and that unit."""
        column, given = pair.current, self.given.get(False)
        if pair.density is not None and given:
            column = pair.density if given.kind == DENSITY else column
        elif pair.density is not None and not table.names[column].unit:
            evidence = self._evidence(CURRENT)
            if evidence is None or evidence[0].kind != CURRENT:
                if unit := self._from_density(table, pair, notes):
                    return column, unit
                notes.append(f"The unit of {table.title(column)} is unknown, so it was not used.")
                column = pair.density
        return column, self._settle(table, column, _kind(table, column), notes)

    def _from_density(self, table: Table, pair: Pair, notes: list[str]) -> Unit | None:
        """Current is density times area, which leaves one unit possible."""
        assert pair.density is not None
        assumed: list[str] = []
        per_area = self._settle(table, pair.density, DENSITY, assumed)
        ratio = _shapes.ratio(table.values[:, pair.current], table.values[:, pair.density]) or 0.0
        for area in self.areas:
            for unit in _USUAL[CURRENT]:
                if _near(abs(ratio) * unit.scale, [area * per_area.scale]):
                    notes += assumed
                    notes.append(
                        f"The header gives no unit for {table.title(pair.current)}; {unit.text} "
                        f"was assumed, as that makes it the density times the area, {area:g} cm²."
                    )
                    return unit
        return None

    def _settle(self, table: Table, column: int, kind: str, notes: list[str]) -> Unit:
        name, title = table.names[column], table.title(column)
        if given := self.given.get(kind == VOLTAGE):
            if name.unit and name.unit != given:
                notes.append(f"As asked, {title} was read in {given.text}, not {name.unit.text}.")
            return given
        example = f"units={_USUAL[kind][kind != DENSITY].text!r}"
        if name.unclear or (name.unit and (name.unit.kind == VOLTAGE) != (kind == VOLTAGE)):
            raise ValueError(
                f"The unit of {title} is not a known unit of {kind}. Give the true one with the "
                f"units option, as in {example}."
            )
        if "derived" in name.traits and any(word in name.text.lower() for word in ("log", "ln")):
            raise ValueError(f"The values of {title} are logarithms; export the readings instead.")
        if name.unit:
            return name.unit
        if evidence := self._evidence(kind):
            unit, reason = evidence
        else:
            if kind not in self.assumed:
                self.assumed[kind] = self._customary(kind, title)
            unit, reason = self.assumed[kind], "; if that is wrong, use the units option"
        notes.append(f"The header gives no unit for {title}; {unit.text} was assumed{reason}.")
        return unit

    def _evidence(self, kind: str) -> tuple[Unit, str] | None:
        if kind not in self.found:
            self.found[kind] = self._from_results(kind) or self._from_text(kind)
        return self.found[kind]

    def _from_text(self, kind: str) -> tuple[Unit, str] | None:
        units = {fact.unit for fact in self.facts["units"] if fact.unit}
        fitting = [unit for unit in units if unit.kind == kind]
        if not fitting and kind == CURRENT:
            fitting = [unit for unit in units if unit.kind == DENSITY]
        return (fitting[0], ", as the text around the table says") if len(fitting) == 1 else None

    def _from_results(self, kind: str) -> tuple[Unit, str] | None:
        """The unit in which a curve shows the Voc, Isc or Jsc that the file states."""
        key = "open" if kind == VOLTAGE else "short"
        stated = [(f.unit, f.value * f.unit.scale) for f in self.facts[key][:200] if f.unit]
        options = [(usual, unit, 1.0) for unit in {u for u, _ in stated} for usual in _USUAL[kind]]
        options = [option for option in options if option[1].kind == kind]
        for unit in sorted({unit for unit, _ in stated}):
            if unit.kind == kind:
                options.append((unit, unit, 1.0))
            elif kind == CURRENT and unit.kind == DENSITY:
                options += [(usual, unit, 1 / a) for usual in _USUAL[kind] for a in self.areas[:9]]
                options.append((unit, unit, 1.0))  # a density that is headed "Current"
        for v, i in self.bare[kind] if stated else []:
            seen = _shapes.at_zero(i, v) if kind == VOLTAGE else _shapes.at_zero(v, i)
            for unit, source, factor in options:
                if _near(seen * unit.scale * factor, (x for u, x in stated if u == source)):
                    result = {VOLTAGE: "Voc", CURRENT: "Isc", DENSITY: "Jsc"}[source.kind]
                    return unit, f", as that agrees with the file's own {result}"
        return None

    def _customary(self, kind: str, title: str) -> Unit:
        """Volts, amperes and mA/cm², unless no solar cell could give such numbers."""
        points = [_shapes.paired(v, i) for v, i in self.bare[kind]]
        reach = max((np.abs(v).max(initial=0) for v, _ in points), default=0)
        peak = max((np.abs(i).max(initial=0) for _, i in points), default=0)
        light = max((np.nan_to_num(_shapes.at_zero(v, i)) for v, i in points), default=0)
        if kind == VOLTAGE:
            size, likely = reach, reach <= 1600
        else:
            size, likely = light, light <= (30 if kind == CURRENT and reach < 5 else 100)
        if not likely:
            raise ValueError(
                f"The header gives no unit for {title}, and {size:.4g} is too large for "
                f"{_USUAL[kind][0].text}. Give its unit with the units option, as in "
                f"units={'A/m2' if kind == DENSITY else _USUAL[kind][1].text!r}."
            )
        if kind != DENSITY:
            return BASE_UNITS[kind]
        for fact in self.facts["short"]:  # a dark curve's file still shows its instrument's habit
            if fact.unit and fact.unit.kind == DENSITY:
                return fact.unit
        small = light < 0.1 if light > 0.01 * peak else peak < 1
        return BASE_UNITS[DENSITY] if small else _USUAL[DENSITY][0]


def _kind(table: Table, column: int) -> str:
    return DENSITY if table.names[column].role == DENSITY else CURRENT


def _near(value: float, others: Iterable[float]) -> bool:
    return any(other > 0 and math.isclose(value, other, rel_tol=0.03) for other in others)
