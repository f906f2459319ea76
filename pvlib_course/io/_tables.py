"""Joining runs of rows into tables, each with its header and the text around it."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import permutations, starmap

import numpy as np

from pvlib_course._core import Array
from pvlib_course.io import _header, _limits, _shapes
from pvlib_course.io._names import BASE_UNITS, CURRENTS, VOLTAGE, Name, parse_name, parse_unit
from pvlib_course.io._rows import SPACES, Line, Run

MIN_POINTS = 3
_TEXT_ROWS = 200  # of one run, that are searched for settings and results
_END_LOAD = re.compile(r"(?i)(open|short)([ -]?circuit)?|oc|sc|offen|leerlauf|kurzschluss")


@dataclass(eq=False)
class Table:
    """Columns of numbers or words, with a name each."""

    values: Array  # one row a point; NaN for words and empty cells
    words: dict[int, list[str]]
    names: list[Name]
    line_numbers: Array
    before: list[Line] = field(default_factory=list)  # all text since the last table
    notes: list[str] = field(default_factory=list)
    fault: str = ""  # why no curve may be taken from it

    def __len__(self) -> int:
        return len(self.values)

    @property
    def where(self) -> str:
        """Its lines, for messages."""
        return f"lines {self.line_numbers[0]:.0f} to {self.line_numbers[-1]:.0f}"

    def title(self, column: int) -> str:
        """A column as messages call it."""
        text = self.names[column].text
        return f"column {column} ({text[:60]!r})" if text else f"column {column}"

    def numeric(self) -> list[int]:
        """The columns that hold enough numbers for a curve."""
        return np.flatnonzero(np.isfinite(self.values).sum(axis=0) >= MIN_POINTS).tolist()


def find_tables(pieces: list[Line | Run], delimiter: str) -> tuple[list[Table], list[Line]]:
    """The tables in the order of the file, and the text after the last."""
    tables: list[Table] = []
    text: list[Line] = []
    for section in _sections(pieces, delimiter):
        members = _members([piece for piece in section if isinstance(piece, Run)], delimiter)
        inside = [k for k, piece in enumerate(section) if id(piece) in members]
        if not inside:
            text += _as_text(section)
            continue
        first, last = inside[0], inside[-1]
        runs = [piece for piece in section if isinstance(piece, Run) and id(piece) in members]
        skipped = _as_text([piece for piece in section[first:last] if id(piece) not in members])
        tables.append(_table(runs, text + _as_text(section[:first]), skipped, delimiter))
        text = _as_text(section[last + 1 :])
        if near := [
            line for line in text[:3] if line.numbers and len(line.cells) == runs[-1].width
        ]:
            tables[-1].notes.append(f"The table was taken to end before {_quote(near[0])}.")
    return tables, text


def _sections(pieces: list[Line | Run], delimiter: str) -> list[list[Line | Run]]:
    """Cut wherever a header stands between two runs. Each section has at most one table."""
    sections: list[list[Line | Run]] = [[]]
    gap: list[Line] = []
    last: Run | None = None
    for piece, following in zip(pieces, [*pieces[1:], None], strict=False):
        if isinstance(piece, Line):
            gap.append(piece)
        elif _is_numbered_header(piece, following):
            sections[-1] += [*gap, *_as_text([piece])[:-1]]
            sections.append([piece.line(len(piece) - 1)])
            gap = []
        else:
            if any(_is_header(line, last, piece, delimiter) for line in gap[-8:]):
                sections.append([])
            sections[-1] += [*gap, piece]
            gap, last = [], piece
    sections[-1] += gap
    return sections


def _is_numbered_header(run: Run, following: Line | Run | None) -> bool:
    if not (run.words and isinstance(following, Run)) or min(run.words) in following.words:
        return False
    cells = run.line(len(run) - 1).cells
    return _header.heads_numbered_curves(cells) or _header.score(cells) == 4


def _is_header(line: Line, last: Run | None, run: Run, delimiter: str) -> bool:
    """Whether the line starts a new table, and is not a remark in the middle of one."""
    cells = _header.headings(line, run.width, _filled(run), delimiter) or []
    if _header.score(cells) >= 3:
        return True
    words = [cell for cell in cells if cell]
    if line.numbers or _header.is_comment(line) or len(set(words)) < 2:
        return False
    known = sum(bool(parse_name(word).role) for word in words[:50])
    if known >= 2 or delimiter == SPACES or len(words) < len(_filled(run)):
        return known >= 2
    # Words that we do not know are a remark if a curve follows in the same layout.
    pairs = permutations(run.values.T[_filled(run)[:4]], 2)
    return not (last and last.width == run.width and any(starmap(_shapes.like_a_diode, pairs)))


def _filled(run: Run) -> list[int]:
    return np.flatnonzero(~np.isnan(run.values[:20]).all(axis=0)).tolist()


def _members(runs: list[Run], delimiter: str) -> set[int]:
    """The ids of the runs that agree with the commonest layout."""
    sizes: Counter[tuple[int, ...]] = Counter()
    for run in runs:
        sizes[run.width, *run.words] += len(run)
    if not runs:
        return set()
    main = max(runs, key=lambda run: (sizes[run.width, *run.words], len(run)))
    numeric = _filled(main)

    def labels(run: Run, filled: list[int]) -> set[int]:
        """Columns whose words come before the numbers, as in a row of results."""
        return {column for column in run.words if column < filled[:2][-1]}

    def agrees(run: Run) -> bool:
        filled = _filled(run)
        if not set(filled) & set(numeric):
            return False
        if run.width != main.width and run.words.keys() == main.words.keys():
            # Between spaces an empty cell leaves no trace, so the other cells may have moved.
            if delimiter == SPACES and (run.width < main.width or len(run) < MIN_POINTS):
                return False
            if delimiter and filled[-1] >= main.width and len(run) < MIN_POINTS:
                return False
        loads = (word for words in run.words.values() for word in words)
        if run.words and run.width == main.width and all(map(_END_LOAD.fullmatch, loads)):
            return True  # "open" or "short" in a column of resistances
        for one, clash in (
            (run, labels(run, filled) & set(numeric)),
            (main, labels(main, numeric) & set(filled)),
        ):
            # A word that repeats down its column is a curve's name.
            if any(len(one) < MIN_POINTS or one.words[c][0] != one.words[c][1] for c in clash):
                return False
        return True

    return {id(run) for run in runs if agrees(run)}


def _as_text(pieces: list[Line | Run]) -> list[Line]:
    lines: list[Line] = []
    for piece in pieces:
        if isinstance(piece, Line):
            lines.append(piece)
        else:
            lines += map(piece.line, range(len(piece))[-_TEXT_ROWS:])
    return lines


def _quote(line: Line) -> str:
    return f"line {line.number} ({' '.join(line.text[:200].split())[:50]!r})"


def _table(runs: list[Run], before: list[Line], skipped: list[Line], delimiter: str) -> Table:
    rows, width = sum(map(len, runs)), max(run.width for run in runs)
    cells = sum(len(run.flat) for run in runs)
    _limits.check(rows * width, 10 * cells + 1_000_000, "cells, most of them empty")
    values = np.full((rows, width), np.nan)
    words: dict[int, list[str]] = {}
    start = 0
    for run in runs:
        values[start : start + len(run), : run.width] = run.values
        for column, texts in run.words.items():
            if column not in words:
                words[column] = [""] * rows
            words[column][start : start + len(run)] = texts
        start += len(run)

    main = max(runs, key=len)
    filled = np.flatnonzero(~np.isnan(values).all(axis=0)).tolist()
    if delimiter == SPACES:
        names, unread = _header.find(before, main.width, _filled(main), delimiter)
    else:
        names, unread = _header.find(before, width, filled, delimiter)
    names = (names + [Name()] * width)[:width]
    numbers = np.concatenate([np.array(run.line_numbers, dtype=float) for run in runs])
    table = Table(values, words, names, numbers, before + skipped)
    if unread := unread + skipped:
        count = f"{len(unread)} lines" if len(unread) > 1 else "a line"
        table.notes.append(f"Skipped {count} of the table with no point, from {_quote(unread[0])}.")
    if delimiter == SPACES and len({run.width for run in runs if not run.words}) > 1:
        table.notes.append("The rows differ in length; short ones were filled from the left.")
    _take_units_from_cells(table, runs)
    _drop_numbered_header(table)
    _drop_detached_rows(table)
    _check_width(table, filled, delimiter)
    return table


def _take_units_from_cells(table: Table, runs: list[Run]) -> None:
    """Units may stand in the cells ("3 mA") or in a column of their own, and change by row."""
    found = {column: unit for run in runs for column, unit in run.units.items()}
    for column in found:
        heading = table.names[column].unit
        bare = [run for run in runs if column not in run.units and column in _filled(run)]
        if bare and not (heading and heading.scale == 1):
            table.fault = (
                f"In {table.title(column)} some cells carry a unit, but that on line "
                f"{bare[0].line_numbers[0]} has none. Write the units in one way."
            )
    for column, words in table.words.items():
        heading_text = table.names[column].text.lower()
        if column and (not heading_text or "unit" in heading_text) and parse_unit(words[0]):
            units = [unit for unit in map(parse_unit, words) if unit]
            if len(units) == len(words) and len({unit.kind for unit in units}) == 1:
                table.values[:, column - 1] *= [unit.scale for unit in units]
                found[column - 1] = BASE_UNITS[units[0].kind]
    for column, unit in found.items():
        name = table.names[column]
        if name.role not in ("result", "aside"):
            label = name.label if name.named else ""
            table.names[column] = name._replace(role=unit.kind, unit=unit, label=label)


def _drop_numbered_header(table: Table) -> None:
    """A first row that could pass for a point: pandas's 0, 1, 2, or a count and a setting."""
    if len(table) <= MIN_POINTS or table.words or any(name.text for name in table.names):
        return
    values = table.values[:, np.isfinite(table.values[0])]
    first, second, third = values[:3]
    stray = np.abs(first - second) > 5 * np.abs(second - third) + 0.05 * np.abs(second)
    counts = np.array_equal(first, np.arange(len(first))) and stray[1:].any()
    wild = np.abs(first) > 10 * np.fmax.reduce(np.abs(values[1:]))
    if counts or wild[:2].any():
        table.notes.append(f"Line {table.line_numbers[0]:.0f} was taken as a header, not a point.")
        table.values, table.line_numbers = table.values[1:], table.line_numbers[1:]


def _drop_detached_rows(table: Table) -> None:
    """Bare settings above the points or results below them: set apart, and off the sweep."""
    gaps = np.flatnonzero(np.diff(table.line_numbers) > 1) + 1
    if table.words or len(table) < 12 or not 0 < len(gaps) <= 4:
        return
    values, start, stop = table.values, 0, len(table)
    for k in gaps.tolist():
        if k <= 3 and not _shapes.continues(values[k:-3][::-1], values[k - 1]):
            start = k
        elif len(table) - 3 <= k < stop and not _shapes.continues(values[3:k], values[k]):
            stop = k
    if len(left := np.delete(table.line_numbers, slice(start, stop))):
        table.notes.append(
            f"Left out line{'s' * (len(left) > 1)} {', '.join(f'{n:.0f}' for n in left)}: "
            "set apart from the table, with numbers that do not continue its sweep."
        )
        table.values, table.line_numbers = values[start:stop], table.line_numbers[start:stop]


def _check_width(table: Table, filled: list[int], delimiter: str) -> None:
    """Notice rows that have more cells than the header, and so may not line up with it."""
    headed = [k for k, name in enumerate(table.names) if name.text]
    if len(headed) < 2 or filled[-1] <= headed[-1] or len(table) < MIN_POINTS:
        return
    first = table.values[:, 0]
    whole = np.nan_to_num(table.values[:50], posinf=0, neginf=0) % 1 == 0
    if delimiter == "," and whole.mean() > 0.9:
        table.fault = (
            f"The header has {len(headed)} columns but the rows have {len(filled)}: commas seem to "
            "serve both as the delimiter and as the decimal mark. Export with semicolons or tabs."
        )
    elif filled[-1] == headed[-1] + 1 and first[0] in (0, 1) and np.all(np.diff(first) == 1):
        table.names = [Name(), *table.names[:-1]]
        table.notes.append("The header is one cell short; column 0 was taken as row numbers.")


def transposed(tables: list[Table]) -> Table | None:
    """A table made of rows that start with "Voltage" or "Current", if the file has such rows."""
    rows = [
        (name, table.values[k, 1:], table.line_numbers[k])
        for table in tables
        if 0 in table.words and table.values.shape[1] > 5
        for k, name in enumerate(map(parse_name, table.words[0][:_TEXT_ROWS]))
        if name.role in (VOLTAGE, *CURRENTS)
    ]
    if len({name.role == VOLTAGE for name, _, _ in rows}) < 2:
        return None
    length = max(len(row) for _, row, _ in rows)
    _limits.check(length * len(rows), _limits.MAX_ROWS, "cells in curves that run along rows")
    values = np.full((length, len(rows)), np.nan)
    for k, (_, row, _) in enumerate(rows):
        values[: len(row), k] = row
    lines = np.linspace(rows[0][2], rows[-1][2], length)
    before = [line for table in tables for line in table.before]
    notes = ["The curves run along the rows of the file, not down its columns."]
    return Table(values, {}, [name for name, _, _ in rows], lines, before, notes)
