"""From a path, bytes or an open file to text, or to the rows of a workbook's sheets."""

import codecs
import os
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO, TextIOWrapper
from pathlib import Path
from typing import IO, Any

from pvlib_course._core import Note, note
from pvlib_course.io import _limits
from pvlib_course.io._names import parse_name

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | IO[str]
Cell = str | float
Content = str | list[list[Cell]]  # a text, or the rows of a worksheet

_CODE_PAGES = "cp1252", "utf-8", "cp850", "cp1250", "cp1251", "cp1253", "mac_roman", "cp932", "gbk"
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old-style (.xls) or password-protected workbook",
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a gzip archive",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB 5": "a MATLAB file",
}
_EXPORT = "Export the curve as text (CSV) or as .xlsx."
_SHEET_ROWS = 1_048_576


def file_name(source: Source) -> str:
    """The name of the file without its folder, or "" if it has none."""
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    return Path(path).name if isinstance(path, str | os.PathLike) else ""


def contents(
    source: Source, sheet: str | int | None, encoding: str | None, notes: list[Note]
) -> dict[str, Content]:
    """The sheets of a workbook by their titles, or a text under an empty title."""
    data = _load(source)
    if not data or data.isspace():
        raise ValueError("The file is empty. Export the measurement again.")
    if isinstance(data, bytes) and data.startswith((b"PK\x03\x04", b"PK\x05\x06")):  # a zip archive
        return _sheets(data, sheet)
    return {"": _decode(data, encoding, notes)}


def _load(source: Source) -> bytes | str:
    """All that the file holds. No more than the limit is ever read."""
    if isinstance(source, str) and "\n" in source:
        raise ValueError("A string is taken as a path. For a file's contents, pass text.encode().")
    if isinstance(source, str | os.PathLike):
        if os.path.isdir(source):
            raise ValueError("This is a folder; read its files one at a time.")
        _check_size(os.stat(source).st_size)
        with open(source, "rb") as file:
            return _read(file)
    if isinstance(source, bytes | bytearray | memoryview):
        _check_size(len(source))
        return bytes(source)
    if not hasattr(source, "read"):
        raise TypeError(f"Expected a path, bytes or an open file, not {type(source).__name__}.")
    with suppress(UnicodeError):
        return _read(source)
    if not (isinstance(source, TextIOWrapper) and source.seekable()):
        raise ValueError("Its encoding is not the one given; open it with 'rb'.")
    source.buffer.seek(0)
    return _read(source.buffer)


def _read(file: Any) -> bytes | str:
    chunks, size = [], 0
    while chunk := file.read(1 << 20):
        chunks.append(chunk)
        _check_size(size := size + len(chunk))
    return chunks[0][:0].join(chunks) if chunks else b""


def _check_size(size: int, when: str = "") -> None:
    _limits.check(size, _limits.MAX_BYTES, f"bytes ({_limits.MAX_BYTES / 1e6:g} MB){when}")


def _decode(data: bytes | str, encoding: str | None, notes: list[Note]) -> str:
    """The text, with one kind of line end."""
    if isinstance(data, bytes):
        for start, kind in _FOREIGN.items():
            if data.startswith(start):
                raise ValueError(f"This is {kind}, which cannot be read. {_EXPORT}")
        try:
            data = data.decode(encoding) if encoding else _detect(data, notes)
        except (LookupError, UnicodeError) as error:
            raise ValueError(f"encoding={encoding!r} does not suit the file: {error}.") from None
    text = data.replace("\ufeff", "").rstrip("\0\x1a")
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", text[:4000])) > 0.02 * len(text[:4000]) + 1:
        raise ValueError(f"This is a binary file, not text. {_EXPORT}")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _detect(data: bytes, notes: list[Note]) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", "replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    head = data[:4000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.3 * len(head) > 10 * min(even, odd):  # digits in UTF-16 are half zeros
        return data.decode("utf-16-be" if even > odd else "utf-16-le", "replace")
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    # A table of numbers has too few letters for statistics, but we know which words to expect.
    cells = [cell for cell in re.split(rb"[\s,;]", data[:50_000]) if not cell.isascii()][:50]

    def sense(encoding: str) -> int:
        texts = [cell.decode(encoding, "replace") for cell in cells]
        names = [parse_name(text) for text in texts if "\ufffd" not in text]
        signs = [name.named for name in names] + [name.unit is not None for name in names]
        return signs.count(True) + sum("°C" in text or "m²" in text for text in texts)

    best = max(_CODE_PAGES, key=sense)
    notes.append(note("encoding_guessed", encoding=best))
    return data.decode(best, "replace")


def _sheets(data: bytes, wanted: str | int | None) -> dict[str, Content]:
    """The rows of the wanted sheet, or of all. Formulas give the values last saved with them."""
    import openpyxl

    with _or_damaged(), zipfile.ZipFile(BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    _check_size(size, " once unpacked")
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, unread here
        with _or_damaged():
            book = openpyxl.load_workbook(
                BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
        titles = [sheet.title for sheet in book.worksheets]
        found: dict[str, Content] = {}
        # Empty cells cost no bytes, so a small file could claim billions of them.
        cells, allowed = 0, size + 4 * _SHEET_ROWS
        for title in titles if wanted is None else [_title(titles, wanted)]:
            rows = found[title] = list[list[Cell]]()
            for row in _rows(book[title]):
                _limits.check(cells := cells + len(row) + 1, allowed, "cells, most of them empty")
                _limits.check(len(rows), _SHEET_ROWS, "rows in a sheet")
                rows.append([_cell(value) for value in row])
    return found


def _title(titles: list[str], wanted: str | int) -> str:
    if wanted in titles:
        return str(wanted)
    for k, title in enumerate(titles):
        if str(wanted).lower() in (str(k), title.lower()):
            return title
    raise ValueError(f"There is no sheet {wanted!r}; use one of {titles}, or a position from 0.")


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    with _or_damaged():
        sheet.reset_dimensions()  # the stated ones are often wrong
        yield from sheet.iter_rows(values_only=True)


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    return float(value) if type(value) in (int, float) and abs(value) < 1e300 else str(value)


@contextmanager
def _or_damaged() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        cause = f"This is a damaged workbook, or an archive of another kind ({str(error)[:80]})."
        raise ValueError(f"{cause} {_EXPORT}") from None
