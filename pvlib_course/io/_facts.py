"""What a file states around its points: area, temperature, light, limit, and its own results."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pvlib_course._core import Array
from pvlib_course.io import _irradiance
from pvlib_course.io._names import SQUARE_CM, Name, Unit, fold, tidy, units_in
from pvlib_course.io._shapes import is_reading
from pvlib_course.io._tables import Table

MOST = 200  # values of one kind that are kept

_KEYS = re.compile(
    r"(?<![a-z])(?:(?P<area>(?:pix|cell)?area|[a-z]{0,12}flache|surface|superficie)"
    r"|(?P<temperature>temp(?:eratur[ea]?)?|t_?(?:cell|mod(?:ule)?))"
    r"|(?P<limit>compliance|current ?_?limit|i_?limit)"
    r"|(?P<short>[ij][_ ]?sc|short.circuit current)"
    r"|(?P<open>[vu][_ ]?oc|open.circuit voltage))(?![a-z])"
)
_NOT_THE_DEVICE = re.compile(
    r"ref|monitor|coef|amb|\bair|room|lamp|stc|nominal|noct|rated|anneal|colou?r|/ ?(k|°c)"
)
_VALUE = r"[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?"
_VALUES = re.compile(rf"(?<=[\s:=;\[])({_VALUE}(?:(?:,? |\t)+{_VALUE})*)\s*([^\s\d][^\t]{{0,12}})?")
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_DECLARES = re.compile(
    r"unit|einheit|(currents?|densit\w{1,3}|voltages?|strom\w{0,7}|spannung|courants?|tension[es]?"
    r"|corri?ente|intensi(te|dad)|\b[ijuv])\)? *([ie]n |[(\[])"
)
# The part of "Current density (mA/cm2) at 25 C" that comes before its conditions.
_TITLE = re.compile(r"(?i)\W{0,4}(current|voltage)[^:=\t]{1,50}?(?= (at|under|for) )")
# The V of "I-V" and of "V in mV" is no unit.
_NO_UNIT = re.compile(r"\b[IJ][-/]?V\b|\bV(?= *([ie]n |[(\[=:]))")
_BOTH_SCANS = re.compile(r"\W*hysteresis[\s:=,;]+(1|on|yes|true)\W*$")


class Fact(NamedTuple):
    """A stated value: cm², °C, W/m², or in `unit`. It is not `sure` if the file gives no unit."""

    value: float
    sure: bool
    unit: Unit | None = None


Facts = dict[str, list[Fact]]


def read(texts: Iterable[str]) -> Facts:
    """The facts in lines of text, under `_KEYS`, "units", "irradiance" and "hysteresis"."""
    facts: Facts = defaultdict(list)
    for line in texts:
        line = tidy(line[:2000])
        text = fold(line)
        title = _TITLE.match(line)
        claim = title[0] if title else line
        if not re.search(r"(?<![\w^-])-?\d", claim) and _DECLARES.search(fold(claim)):
            facts["units"] += [Fact(1.0, True, unit) for unit in units_in(_NO_UNIT.sub("", claim))]
        facts["irradiance"] += [Fact(value, True) for value in _irradiance.stated(text)]
        if _BOTH_SCANS.match(text):
            facts["hysteresis"].append(Fact(1.0, True))
        keys = list(_KEYS.finditer(text))[:10]
        for key, following in zip(keys, [*keys[1:], None], strict=False):
            start = re.split(r"[\t,;]", text[: key.start()])[-1][-30:]
            rest = text[key.end() : following.start() if following else None]
            facts[str(key.lastgroup)] += _values(str(key.lastgroup), start, rest)
    return facts


def _values(key: str, start: str, rest: str) -> list[Fact]:
    # The digits of a unit or a remark in brackets are no values; those of a list are.
    hidden = _BRACKETS.sub(lambda m: "_" * len(m[0]) if re.search("[a-df-z]", m[0]) else m[0], rest)
    match = _VALUES.search(hidden)
    if not match or match.start() > 50:
        return []
    label = rest[: match.start()]
    after = rest[match.start(2) : match.end(2)] if match[2] else ""
    if _NOT_THE_DEVICE.search(f"{start} {label} {after}"):
        return []
    values = [float(number.replace(",", ".")) for number in re.findall(_VALUE, match[1])]
    values = [value for value in values if abs(value) < 1e30]
    return _with_unit(key, f"{label} {after}", values)


def _with_unit(key: str, text: str, values: list[float]) -> list[Fact]:
    """Facts from `values`, in the unit that the lower-case `text` mentions."""
    if key == "area":
        unit = re.search(r"(?<![a-z])(cm|mm|m)[ ^]?[2\ufffd]|sq\.? ?(cm|mm)", text)
        scale = SQUARE_CM[unit[1] or unit[2]] if unit else 1.0
        return [Fact(value * scale, bool(unit)) for value in values if value > 0]
    if key == "temperature":
        kelvin = re.search(r"(?<![a-z])(k|kelvin)(?![a-z])", text)
        celsius = re.search(r"(?<![a-z])(deg ?|o)?(c|celsius)(?![a-z])", text)
        zero = 273.15 if kelvin else 0.0
        return [Fact(value - zero, bool(kelvin) != bool(celsius)) for value in values]
    units = units_in(re.sub(r"(?<![a-z])a(?![a-z])", "A", text))
    return [Fact(abs(value), bool(units), units[0] if units else None) for value in values]


def texts_in(table: Table, has_curves: bool) -> Iterator[str]:
    """Labelled values inside a table, as lines: its rows of results, or its side columns."""
    values = table.values[:200]
    sparse = np.isnan(values).sum(axis=0)
    for column, words in list(table.words.items())[:50]:
        for row, word in zip(values, words, strict=False):
            if not _names_a_fact(word[:200]):
                continue
            cells = row[column + 1 : column + (2 if has_curves else 200)]
            if column and not np.isfinite(cells[:1]).any() and sparse[column - 1]:
                cells = row[column - 1 : column]  # the label stands after its value
            yield "\t".join([word, *(f"{x:.12g}" for x in cells[np.isfinite(cells)])])
    for name, cells in zip(table.names, values.T, strict=True):
        if _names_a_fact(name.text) and (name.role == "result" or not has_curves):
            yield "\t".join([name.text, *(f"{x:.12g}" for x in cells[np.isfinite(cells)])])


def _names_a_fact(text: str) -> bool:
    return bool(_KEYS.search(fold(text)) or _irradiance.KEY.search(fold(text)))


def conditions(columns: Iterable[tuple[Name, Array]]) -> dict[str, float | None]:
    """The means of the first columns of irradiance and of the device's temperature."""
    found: dict[str, float | None] = {}
    for name, values in columns:
        if not len(readings := values[is_reading(values)]):
            continue
        mean, heading = float(readings.mean()), fold(name.text).replace("^", "")
        if name.role == "temperature" and not _NOT_THE_DEVICE.search(fold(heading)):
            found.setdefault("temp_cell", agreed(_with_unit("temperature", heading, [mean])))
        elif name.role == "irradiance" and (scale := _irradiance.scale(fold(tidy(name.text)))):
            found.setdefault("poa_global", mean * scale)
    return found


def agreed(facts: list[Fact]) -> float | None:
    """The value, if the file gives it with a unit and does not give another."""
    values = [fact.value for fact in facts if fact.sure]
    if values and max(values) - min(values) <= 0.01 * abs(values[0]):
        return values[0]
    return None
