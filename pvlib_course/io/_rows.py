"""Splitting lines into cells, reading numbers, and gathering rows of one layout into runs."""

import csv
import math
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from pvlib_course._core import Array, Note, note
from pvlib_course.io import _limits
from pvlib_course.io._names import BASE_UNITS, Unit, parse_unit, tidy
from pvlib_course.io._source import Cell, Content

SPACES = " "
DELIMITERS = "\t", ";", "|", ",", SPACES
COMMENT_MARKS = "#", "%", "//", "!", "*", "'"

_MISSING = re.compile(r"|-+|n/?a|n\.a\.|null|none|#[\w/.]+[!?]|#n/?[av]|-?1\.#\w+", re.IGNORECASE)
_NUMBER = re.compile(r"([-+]?)([.,]?\d(?:[\d.,']*\d)?\.?)(?:[eEdD]([-+]?\d{1,4}))?\s*(.*)")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,'])\d{3}(?:\1\d{3})*(?!\1)(?:[.,]\d+)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may be a thousand times 1.234
_GLUED = re.compile(r"[-+\d.eE]*\d[-+\d.eE]*[,;| \t][-+\d.eE,;| \t]*")
_SI = {"k": 1e3, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12}
_BROKEN_HEADING = re.compile(r'(?m)((?:^|[,;\t])"[^"\n]{1,80})\n([^"\n]{1,80}")(?=[,;\t]|$)')
# 35 125,0 in a cell that a semicolon or a tab sets off
_SPACED = re.compile(
    r"(?m)(?:(?<=[;\t])|^(?=[^\n;\t]{5,30}[;\t]))"
    r"[-+−]?[1-9]\d{0,2}(?:[ \xa0\u202f\u2009]\d{3}){1,3}(?:[.,]\d+)?(?=[;\t]|$)"
)
# 1.0000E-01-3.5000E-02, where a minus sign fills a column of fixed width
_TOUCHING = re.compile(r"(?<=\d[eED][-+]\d\d)(?=-\d?\.\d)")
# 0,25, 35,1
_COMMA_NUMBER = r"[-+]?\d+(?:,\d+)?(?:[eE][-+]?\d+)?"
_COMMA_ROW = re.compile(rf"\s*{_COMMA_NUMBER}(?:, +{_COMMA_NUMBER})+\s*")
_COMMA_CELL = re.compile(r"\d,\d")


class Line(NamedTuple):
    """A row that holds no point: a heading, a comment, a setting."""

    number: int
    cells: list[str]
    text: str
    numbers: int  # how many of the cells are numbers

    @property
    def is_comment(self) -> bool:
        """Whether the line starts with a comment mark."""
        return self.text.lstrip().startswith(COMMENT_MARKS)


@dataclass
class Run:
    """Consecutive rows with two numbers or more, and with words and units in the same places."""

    width: int
    words: dict[int, list[str]]
    units: dict[int, Unit]  # of columns whose cells carry their own; the values are in V, A, A/cm²
    flat: "array[float]" = field(default_factory=lambda: array("d"))
    line_numbers: "array[int]" = field(default_factory=lambda: array("i"))

    def __len__(self) -> int:
        return len(self.line_numbers)

    @property
    def values(self) -> Array:
        """One row a line, with NaN for words and for empty cells."""
        return np.frombuffer(self.flat).reshape(-1, self.width)

    @cached_property
    def filled(self) -> list[int]:
        """The columns that have a number in the first rows."""
        return np.flatnonzero(~np.isnan(self.values[:20]).all(axis=0)).tolist()

    def last_lines(self, count: int) -> Iterator[Line]:
        """Its last rows, as text again."""
        for k in range(len(self))[-count:]:
            cells = ["" if math.isnan(value) else f"{value:.12g}" for value in self.values[k]]
            numbers = sum(map(bool, cells))
            for column, unit in self.units.items():
                cells[column] += f" {unit.text}"
            for column, words in self.words.items():
                cells[column] = words[k]
            yield Line(self.line_numbers[k], cells, "\t".join(cells), numbers)


def split(line: str, delimiter: str) -> list[str]:
    """The cells of a line. Quotes protect a delimiter."""
    if '"' in line and len(line) < csv.field_size_limit():
        line = line.replace("\t", " ").strip() if delimiter == SPACES else line
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return line.split() if delimiter == SPACES else line.split(delimiter)


@lru_cache(maxsize=4096)
def parse_cell(cell: Cell, decimal: str, sure: bool = False) -> tuple[float, Unit | None] | None:
    """A number (NaN if the cell is empty) and the unit written with it, or None for a word.

    Unless we are `sure` of the decimal mark, a number that could be read in two ways is a word.
    """
    if isinstance(cell, float):
        return cell, None
    text = tidy(cell.strip()[:80]).lstrip("'")
    if _MISSING.fullmatch(text) or text.lower().lstrip("+-") in ("nan", "inf", "infinity", "∞"):
        return math.nan, None
    text = re.sub(r"^\((\d+[.,]\d+)\)$|^([\d.,]+)-$", r"-\1\2", text)  # accountants' negatives
    if not (match := _NUMBER.fullmatch(text)):
        return None
    sign, digits, exponent, suffix = match.groups()
    if _EITHER.fullmatch(digits) and not exponent and decimal not in digits:
        if not sure:
            return None
        digits = re.sub("[.,]", "", digits)
    elif not _EITHER.fullmatch(digits) and (grouped := _GROUPED.fullmatch(digits)):
        digits = digits.replace(grouped[1], "")
    try:
        value = float(f"{sign}{digits.replace(',', '.')}e{exponent or 0}")
    except ValueError:
        return None
    if not suffix or suffix in _SI:
        return value * _SI.get(suffix, 1.0), None
    if suffix == "a" or not (unit := parse_unit(suffix)):
        return None
    return value * unit.scale, BASE_UNITS[unit.kind]


def pieces_of(
    content: Content, delimiter: str | None, decimal: str | None, notes: list[Note]
) -> tuple[list[Line | Run], str]:
    """The lines and runs of a text or a worksheet, and its delimiter: "" for a worksheet."""
    if not isinstance(content, str):
        pasted = [r[0] for r in content if r and isinstance(r[0], str) and not any(r[1:])]
        if sum(bool(_GLUED.fullmatch(text[:40])) for text in pasted) <= max(2, len(content) / 2):
            mark = decimal or _decimal(content[:: len(content) // 400 + 1], notes)
            return _gather(((row, "") for row in content), mark, decimal is not None), ""
        content = "\n".join(pasted)  # a CSV file in column A
    _limits.check(content.count("\n"), _limits.MAX_ROWS, "rows")
    text = _BROKEN_HEADING.sub(r"\1 \2", content[:20_000]) + content[20_000:]
    if delimiter != ",":
        text = _separated(text, _sample(text))
    sample = _sample(text)
    delimiter = delimiter or _delimiter(sample)
    mark = decimal or _decimal([split(line, delimiter) for line in sample], notes)
    rows = ((split(line, delimiter), line) for line in _lines(text))
    return _gather(rows, mark, decimal is not None), delimiter


def _separated(text: str, sample: list[str]) -> str:
    """The text with one number a cell, where a number's spelling hides its end."""
    if any(map(_SPACED.search, sample)):
        text = _SPACED.sub(lambda number: "".join(number[0].split()), text)
    if any(map(_TOUCHING.search, sample)):
        text = _TOUCHING.sub(" ", text)
    rows = [line for line in sample if _COMMA_ROW.fullmatch(line) and _COMMA_CELL.search(line)]
    if len(rows) > max(2, len(sample) / 2):
        text = text.replace(", ", "; ")
    return text


def _lines(text: str) -> Iterator[str]:
    """As ``text.split`` gives them, but never all in memory at once."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + (1 << 20))
        stop = len(text) if stop < 0 else stop
        _limits.check(stop - start - (1 << 20), 4_000_000, "characters in a line")
        yield from text[start:stop].split("\n")
        start = stop + 1


def _sample(text: str) -> list[str]:
    """Lines from all over the text, since a preamble may be longer than its table."""
    if len(text) <= 12_000:
        return [line[:1000] for line in text.split("\n")]
    lines = text[:3000].split("\n")[:-1] + text[-3000:].split("\n")[1:]
    for start in range(0, len(text), len(text) // 200):
        lines += text[start : start + 6000].split("\n", 2)[1:2]
    return [line[:1000] for line in lines or [text]]


def _delimiter(sample: list[str]) -> str:
    """The one that cuts the most lines cleanly into numbers."""

    def is_clean(line: str, delimiter: str) -> bool:
        cells = [cell.strip() for cell in split(line, delimiter)[:30]]
        parsed = [parse_cell(cell, ".", True) for cell in cells]
        if any(p is None and _GLUED.fullmatch(c[:40]) for c, p in zip(cells, parsed, strict=True)):
            return False
        return sum(p is not None and not math.isnan(p[0]) for p in parsed) >= 2

    scores = {
        d: sum(is_clean(line, d) for line in sample if d in line or d == SPACES) for d in DELIMITERS
    }
    if not any(scores.values()):
        raise ValueError(
            "No table was found: no line has two numbers side by side. A curve needs a column of "
            "voltages and a column of currents. For an unusual separator, use the delimiter option."
        )
    return next(d for d in DELIMITERS if scores[d] >= 0.8 * max(scores.values()))


def _decimal(rows: Iterable[Sequence[Cell]], notes: list[Note]) -> str:
    """The decimal mark, from the numbers that can be read in only one way."""
    clear, either = {".": 0, ",": 0}, {".": "", ",": ""}
    hundreds = False
    for row in rows:
        cells = [c.strip() for c in row[:30] if isinstance(c, str) and parse_cell(c, ".", True)]
        if sum(map(bool, cells)) + sum(isinstance(c, float) for c in row[:30]) < 2:
            continue
        for cell in cells:
            if not (marks := re.findall("[.,]", cell)):
                hundreds |= bool(re.fullmatch(r"-?[5-9]\d\d", cell))
            elif _EITHER.fullmatch(cell):
                either[marks[0]] = cell
            else:
                clear[marks[-1]] += 1
    if any(clear.values()):
        return "," if clear[","] > clear["."] else "."
    if either[","] and not either["."] and not hundreds:
        notes.append(note("decimal_comma", number=either[","]))
        return ","
    if either["."]:
        notes.append(note("decimal_point", number=either["."]))
    return "."


def _comma_float(cell: Cell) -> float:
    if isinstance(cell, float):
        return cell
    if "." in cell:
        raise ValueError(cell)
    return float(cell.replace(",", "."))


def _gather(
    rows: Iterable[tuple[Sequence[Cell], str]], decimal: str, sure: bool
) -> list[Line | Run]:
    pieces: list[Line | Run] = []
    run: Run | None = None
    plain = float if decimal == "." else _comma_float
    for number, (cells, text) in enumerate(rows, start=1):
        if len(cells) > _limits.MAX_COLUMNS:
            _limits.check(len(cells), _limits.MAX_COLUMNS, "columns")
        values: list[float] = []
        words, units, count = {}, {}, 0
        for cell in cells:
            try:
                if type(cell) is str and "_" in cell:  # Python reads 1_2 as twelve
                    raise ValueError(cell)
                value = plain(cell)
            except ValueError:
                parsed = parse_cell(cell, decimal, sure)
                value = parsed[0] if parsed else math.nan
                if parsed is None:
                    words[len(values)] = str(cell).strip()
                elif parsed[1]:
                    units[len(values)] = parsed[1]
            if not math.isnan(value):
                count += 1
            values.append(value)
        if not count and not words:
            continue
        if words and count and not (run and run.words.keys() == words.keys()):
            _check_marks(words, run, number)
        fits = run and run.width == len(values) and run.words.keys() == words.keys()
        if run is None or not fits or run.units != units or (count < 2 and words):
            _limits.check(len(pieces), _limits.MAX_PIECES, "lines of text between its tables")
            if count < 2:
                texts = [f"{c:.12g}" if isinstance(c, float) else c.strip() for c in cells]
                pieces.append(Line(number, texts, (text or "\t".join(texts))[:100_000], count))
                run = None
                continue
            pieces.append(run := Run(len(values), {column: [] for column in words}, units))
        run.flat.extend(values)
        run.line_numbers.append(number)
        for column, word in words.items():
            earlier = run.words[column]
            earlier.append(earlier[-1] if earlier and earlier[-1] == word else word)  # saves memory
    return pieces


def _check_marks(words: dict[int, str], run: Run | None, number: int) -> None:
    """Refuse a number of the table that uses the other mark and could be read in two ways."""
    in_table = len(words) == 1 or (run is not None and len(run) >= 3)
    for word in words.values():
        if in_table and _EITHER.fullmatch(word):
            raise ValueError(
                f"Line {number} holds {word}, whose mark may set off decimals or thousands. "
                "Say which is the file's decimal mark with decimal=',' or decimal='.'."
            )
