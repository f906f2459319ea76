"""The steps from a file to its curves, in order."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from pvlib_course._core import Note, checks, note
from pvlib_course.curve import IVCurve, check_device
from pvlib_course.io import _columns, _curves, _facts, _limits, _rows, _source, _tables
from pvlib_course.io._columns import Pair
from pvlib_course.io._curves import Draft, Options
from pvlib_course.io._facts import Facts
from pvlib_course.io._names import VOLTAGE, Unit, parse_unit
from pvlib_course.io._source import Source
from pvlib_course.io._tables import MIN_POINTS, Table
from pvlib_course.io._units import Units

_Pairs = dict[Table, list[Pair]]  # the tables that hold curves


class _Sheet(NamedTuple):
    title: str
    tables: list[Table]
    footer: list[_rows.Line]


def read_curves(
    path: Source,
    *,
    columns: Sequence[str | int] | None = None,
    units: str | Sequence[str | None] | None = None,
    area: float | None = None,
    sheet: str | int | None = None,
    curve_column: str | int | None = None,
    split: bool = True,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    temp_cell: float | None = None,
    cells_in_series: int | None = None,
    name: str | None = None,
) -> list[IVCurve]:
    """Every I-V curve in a text file or an .xlsx workbook, as an instrument saved it.

    Most files need no option. Read each curve's ``notes``: they list what was assumed, and any
    points that were left out.

    Parameters
    ----------
    path : str, path, bytes or open file
        At most 200 MB. Its extension does not matter.
    columns : sequence of str or int, optional
        The column of voltage, then one or more of current, by heading or by position from 0.
    units : str or sequence of str, optional
        The file's unit of voltage, of current, or both, such as ``"mA/cm2"`` or ``("mV", "mA")``.
        They overrule the header.
    area : float, optional
        In cm². It turns a current density into amperes. Without it a density stays one, and the
        curve's ``current_unit`` is "A/cm²".
    sheet : str or int, optional
        One sheet of a workbook, by name or by position from 0. By default, all that hold curves.
    curve_column : str or int, optional
        The column that tells the curves of a long table apart.
    split : bool
        False keeps all the sweeps in a column together as one curve.
    delimiter : str, optional
        One character. A space stands for any run of blanks.
    decimal : {".", ","}, optional
        The decimal mark. The other one is then taken to group thousands.
    encoding : str, optional
        Such as "cp1251".
    temp_cell : float, optional
        In °C. By default, the file's own if it states one with a unit.
    cells_in_series : int, optional
        1 for a single cell.
    name : str, optional
        The file's name, for messages and for the curves' names. By default, that of `path`.

    Returns
    -------
    list of IVCurve
        At least one, in the order of the file, in volts and amperes (or A/cm²).

    Raises
    ------
    ValueError
        If the file holds no curve, is too large, or can be read in more than one way. The message
        names the cause, and the option that settles it.
    OSError
        If the file cannot be opened.

    Examples
    --------
    >>> [curve] = read_curves(b"U (mV);I (mA)\\n0;30,1\\n400;29,5\\n600;0")
    >>> curve.voltage.tolist()
    [0.0, 0.4, 0.6]
    """
    check_options(columns, units, area, delimiter, decimal, temp_cell, cells_in_series)
    options = Options(area=area, curve_column=curve_column, split=split, temp_cell=temp_cell)
    name = _source.file_name(path) if name is None else name
    notes: list[Note] = []
    try:
        # Damaged numbers may overflow in the tests of shape, which then simply fail.
        with np.errstate(all="ignore"):
            sheets = []
            for title, content in _source.contents(path, sheet, encoding, notes).items():
                pieces, separator = _rows.pieces_of(content, delimiter, decimal, notes)
                sheets.append(_Sheet(title, *_tables.find_tables(pieces, separator)))
            pairs = _choose(sheets, tuple(columns or ()))
            found = _read(sheets, pairs, _given_units(units), options, notes)
            return list(_curves.finish(found, PurePath(name).stem, notes, cells_in_series))
    except ValueError as error:
        raise ValueError(f"{name}: {error}" if name else str(error)) from None


def check_options(
    columns: Sequence[str | int] | None,
    units: str | Sequence[str | None] | None,
    area: float | None,
    delimiter: str | None,
    decimal: str | None,
    temp_cell: float | None,
    cells_in_series: int | None,
) -> None:
    """Raise a ValueError for options of `read_curves` that no file could satisfy.

    Call it before a run over many files, to hear of a mistake once and not for each of them.

    Parameters
    ----------
    columns, units, delimiter, decimal, cells_in_series
        As for `read_curves`; None if not given.
    area : float or None
        In cm².
    temp_cell : float or None
        In °C.

    Examples
    --------
    >>> check_options(
    ...     columns=(0, 1), units="mA/cm2", area=-0.16, delimiter=None, decimal=None,
    ...     temp_cell=25, cells_in_series=1,
    ... )
    Traceback (most recent call last):
    ValueError: area is -0.16; give a number above 0 (cm²).
    """
    check_device(temp_cell, cells_in_series)
    _given_units(units)
    if area is not None:
        checks.check_number("area", area, 0, hint="cm²")
    if columns is not None and (isinstance(columns, str | int) or len(columns) < 2):
        raise ValueError(f"columns is {columns!r}; give voltage and current, as in columns=(0, 1).")
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise ValueError(f"delimiter is {delimiter!r}; give one character, such as ';'.")
    if decimal is not None:
        checks.check_choice("decimal", decimal, (".", ","))


def _given_units(units: str | Sequence[str | None] | None) -> list[Unit]:
    texts = [text for text in (units.split(",") if isinstance(units, str) else units or ()) if text]
    found = [unit for unit in map(parse_unit, texts) if unit]
    if len({unit.kind == VOLTAGE for unit in found}) < len(texts):
        raise ValueError(
            f"units is {units!r}; give one unit of voltage (V, mV), one of current (such as A, mA, "
            "uA, mA/cm2, A/m2), or one of each."
        )
    return found


def _read(
    sheets: list[_Sheet], pairs: _Pairs, given: list[Unit], options: Options, notes: list[Note]
) -> list[Draft]:
    found: list[Draft] = []
    dropped: list[str] = []
    ignored: list[str] = []
    for sheet in sheets:
        place = f" of sheet {sheet.title!r}" if sheet.title else ""
        ignored += [t.where + place for t in sheet.tables if t not in pairs and _may_be_a_curve(t)]
        if not (tables := [table for table in sheet.tables if table in pairs]):
            continue
        whole, own = _sheet_facts(sheet, pairs)
        units = Units([(t, p) for t in tables for p in pairs[t]], whole, given, options.area)
        for table in tables:
            if table.fault:
                raise ValueError(table.fault)
            for pair in pairs[table]:
                for draft in _curves.drafts(table, pair, units, own[table], options, dropped):
                    draft.labels[:0] = sheet.title, _caption(table)
                    found.append(draft)
                _limits.check(len(found), _limits.MAX_CURVES, "curves")
    if not found:
        raise ValueError(
            f"No curve is left: {_some(dropped)}. A curve needs a sweep of the voltage, with "
            f"{MIN_POINTS} points or more. If the wrong columns were taken, use the columns option."
        )
    if dropped:
        notes.append(note("curves_dropped", reasons=_some(dropped)))
    if ignored:
        notes.append(note("tables_ignored", places=_some(ignored)))
    if len(titles := {draft.labels[0] for draft in found}) > 1:
        notes.append(note("several_sheets", count=len(titles)))
    return found


def _some(items: list[str]) -> str:
    return "; ".join(items[:3]) + (f"; and {len(items) - 3} more" if len(items) > 3 else "")


def _may_be_a_curve(table: Table) -> bool:
    """Unlike a block of settings or of results."""
    labelled = 0 in table.words and len(set(table.words[0][:5])) > 1 and len(table) < 30
    return len(table) >= 5 and not labelled and all(n.role != "result" for n in table.names)


def _choose(sheets: list[_Sheet], columns: tuple[str | int, ...]) -> _Pairs:
    """The columns that the user gave; or else those that headers name; or else those that fit."""
    tables = [table for sheet in sheets for table in sheet.tables if len(table) >= MIN_POINTS]
    likely = [table for table in tables if _may_be_a_curve(table)]
    if columns:
        for candidates in likely, tables:
            if pairs := {t: p for t in candidates if (p := _columns.chosen(t, columns))}:
                headings = [name.text for name in max(pairs, key=len).names]
                return {t: p for t, p in pairs.items() if [n.text for n in t.names] == headings}
    elif pairs := {table: p for table in tables if (p := _columns.by_name(table))}:
        return pairs
    else:
        for sheet in sheets:
            if turned := _tables.transposed(sheet.tables):
                sheet.tables[:] = [turned]
                pairs[turned] = _columns.by_name(turned)
        if pairs := {table: p for table, p in pairs.items() if p}:
            return pairs
    if not tables:
        raise ValueError(
            f"No table was found: a curve needs {MIN_POINTS} rows or more, each with a number in a "
            "column of voltage and in a column of current. In a workbook, formulas count only "
            "once a spreadsheet program has saved their values."
        )
    largest = max(likely or tables, key=len)
    if columns:
        raise _columns.ambiguous(largest, f"The columns {columns} were not found.")
    if len(holding := [s.title for s in sheets if any(t in s.tables for t in likely[:99])]) > 1:
        raise ValueError(
            f"The sheets {holding} all hold tables, and no header names a voltage and a current. "
            f"Choose one with the sheet option, as in sheet={holding[0]!r}."
        )
    alike = [t for t in likely if t.values.shape[1] == largest.values.shape[1]] or [largest]
    return {table: _columns.by_shape(table) for table in alike}


def _sheet_facts(sheet: _Sheet, pairs: _Pairs) -> tuple[Facts, dict[Table, Facts]]:
    """All that the sheet states, and what holds for each table of curves."""
    own: dict[Table, Facts] = {}
    texts: list[str] = []
    for table in sheet.tables:
        headings = [name.text for name in table.names[:20] if name.text]
        for line in table.before:
            is_header = table in pairs and headings and all(text in line.text for text in headings)
            if not is_header:
                texts.append(_tabbed(line))
        texts += _facts.texts_in(table, table in pairs)
        if table in pairs:
            own[table], texts = _facts.read(texts), []
    whole: Facts = defaultdict(list)
    for facts in *own.values(), _facts.read([*texts, *map(_tabbed, sheet.footer)]):
        for key, stated in facts.items():
            whole[key] += stated
    # A value belongs to the table below it only if every table has one above it.
    for key, stated in whole.items():
        if len(own) == 1 or not all(facts[key] for facts in own.values()):
            distinct = list(dict.fromkeys(stated))[: _facts.MOST]
            for facts in own.values():
                facts[key] = distinct
    return whole, own


def _tabbed(line: _rows.Line) -> str:
    """The line with tabs for its delimiter, unless that is the space."""
    return line.text if line.cells == line.text.split() else "\t".join(line.cells)


def _caption(table: Table) -> str:
    """A short line just above the header, such as "Pixel 2"."""
    heading = next((name.text for name in table.names if name.text), "")
    for below, line in pairwise(reversed(table.before[-4:])):
        text = " ".join(re.sub(r'[#,;"]', " ", line.text[:200]).split())
        if heading and heading in below.text and len(text) <= 40:
            return text
    return ""
