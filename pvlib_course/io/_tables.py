"""Joining runs of rows into tables, each with its header and the text around it."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import permutations, starmap

import numpy as np

from pvlib_course._core import Array, Note, counted, note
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
    notes: list[Note] = field(default_factory=list)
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
        if not (members := _members(section, delimiter)):
            text += _as_text(section)
            continue
        first, last = min(members), max(members)
        skipped = _as_text([section[k] for k in range(first, last) if k not in members])
        table = _table([*members.values()], text + _as_text(section[:first]), skipped, delimiter)
        text = _as_text(section[last + 1 :])
        near = [row for row in text[:3] if row.numbers and len(row.cells) == members[last].width]
        if near:
            table.notes.append(note("table_end", line=_quote(near[0])))
        tables.append(table)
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
            *above, header = piece.last_lines(_TEXT_ROWS)
            sections[-1] += [*gap, *above]
            sections.append([header])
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
    cells = next(run.last_lines(1)).cells
    return _header.heads_numbered_curves(cells) or _header.score(cells) == 4


def _is_header(line: Line, last: Run | None, run: Run, delimiter: str) -> bool:
    """Whether the line starts a new table, and is not a remark in the middle of one."""
    cells = _header.headings(line, run.width, run.filled, delimiter)
    if _header.score(cells) >= 3:
        return True
    words = [cell for cell in cells if cell]
    if line.numbers or line.is_comment or len(set(words)) < 2:
        return False
    known = sum(bool(parse_name(word).role) for word in words[:50])
    if known >= 2 or delimiter == SPACES or len(words) < len(run.filled):
        return known >= 2
    # Words that we do not know are a remark if a curve follows in the same layout.
    pairs = permutations(run.values.T[run.filled[:4]], 2)
    return not (last and last.width == run.width and any(starmap(_shapes.like_a_diode, pairs)))


def _members(section: list[Line | Run], delimiter: str) -> dict[int, Run]:
    """The runs that agree with the commonest layout, by their places in the section."""
    runs = {k: piece for k, piece in enumerate(section) if isinstance(piece, Run)}
    sizes: Counter[tuple[int, ...]] = Counter()
    for run in runs.values():
        sizes[run.width, *run.words] += len(run)
    main = max(runs.values(), key=lambda r: (sizes[r.width, *r.words], len(r)), default=None)
    return {k: run for k, run in runs.items() if main and _agrees(run, main, delimiter)}


def _agrees(run: Run, main: Run, delimiter: str) -> bool:
    if not set(run.filled) & set(main.filled):
        return False
    if run.width != main.width and run.words.keys() == main.words.keys():
        # Between spaces an empty cell leaves no trace, so the other cells may have moved.
        if delimiter == SPACES and (run.width < main.width or len(run) < MIN_POINTS):
            return False
        if delimiter and run.filled[-1] >= main.width and len(run) < MIN_POINTS:
            return False
    loads = (word for words in run.words.values() for word in words)
    if run.words and run.width == main.width and all(map(_END_LOAD.fullmatch, loads)):
        return True  # "open" or "short" in a column of resistances
    return not (_labels_results(run, main) or _labels_results(main, run))


def _labels_results(run: Run, other: Run) -> bool:
    """Whether words lead the run where the other has numbers. One that repeats names a curve."""
    columns = [k for k in run.words if k < run.filled[:2][-1] and k in other.filled]
    return any(len(run) < MIN_POINTS or run.words[k][0] != run.words[k][1] for k in columns)


def _as_text(pieces: list[Line | Run]) -> list[Line]:
    lines: list[Line] = []
    for piece in pieces:
        lines += [piece] if isinstance(piece, Line) else piece.last_lines(_TEXT_ROWS)
    return lines


def _quote(line: Line) -> str:
    return f"line {line.number} ({' '.join(line.text[:200].split())[:50]!r})"


def _table(runs: list[Run], before: list[Line], skipped: list[Line], delimiter: str) -> Table:
    rows, width = sum(map(len, runs)), max(run.width for run in runs)
    cells = sum(len(run.flat) for run in runs)
    _limits.check(rows * width, 10 * cells + 1_000_000, "cells, most of them empty")
    values = np.full((rows, width), np.nan)
    words: dict[int, list[str]] = defaultdict(lambda: [""] * rows)
    start = 0
    for run in runs:
        values[start : start + len(run), : run.width] = run.values
        for column, texts in run.words.items():
            words[column][start : start + len(run)] = texts
        start += len(run)

    main = max(runs, key=len)
    filled = np.flatnonzero(~np.isnan(values).all(axis=0)).tolist()
    layout = (main.width, main.filled) if delimiter == SPACES else (width, filled)
    names, unread = _header.find(before, *layout, delimiter)
    names = (names + [Name()] * width)[:width]
    numbers = np.concatenate([np.array(run.line_numbers, dtype=float) for run in runs])
    table = Table(values, dict(words), names, numbers, before=before + skipped)
    if unread := unread + skipped:
        lines = counted(len(unread), "line") if len(unread) > 1 else "a line"
        table.notes.append(note("lines_skipped", lines=lines, first=_quote(unread[0])))
    if delimiter == SPACES and len({run.width for run in runs if not run.words}) > 1:
        table.notes.append(note("ragged_rows"))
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
        bare = [run for run in runs if column not in run.units and column in run.filled]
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
        table.notes.append(note("numeric_header", line=table.line_numbers[0]))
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
        noun, numbers = "lines" if len(left) > 1 else "line", ", ".join(f"{n:.0f}" for n in left)
        table.notes.append(note("lines_apart", lines=f"{noun} {numbers}"))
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
        table.notes.append(note("row_numbers"))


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
    names = [name for name, _, _ in rows]
    return Table(values, {}, names, lines, before=before, notes=[note("transposed")])
