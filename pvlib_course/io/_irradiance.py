"""Reading an irradiance in W/m². An efficiency will rest on it, so a doubtful one is not read."""

import re

from pvlib_course.io._names import SQUARE_CM

# The patterns match text in lower case and without accents.
_WATTS = (
    r"(?<![^\W\d_])(?<![?\ufffd])(?P<prefix>[kmμu]?)w(?:atts?)?[ _.*·⋅]{0,2}(?:/|per)?[ _]?\(?"
    r"(?P<per>cm|mm|m)[ ^_({-]{0,3}[2\ufffd](?!\d)"
)
_SUNS = r"(?<![a-z-])suns?(?![a-z]|[ -]?(?:voc|sim))"
_UNIT = "(?:" + re.sub(r"\?P<\w+>", "?:", _WATTS) + f"|{_SUNS})"
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "μ": 1e-6, "u": 1e-6}
_ONE_SUN = 1000.0  # W/m²

_SPECTRUM = r"am ?1[.,]5 ?[gd]?(?![a-z\d])"
_NAMES = (
    r"irr(?:ad[a-z]*)?|intensit(?:y|at)|illumination|insolation|[a-z]{0,9}strahlung[a-z]{0,9}"
    rf"|eclairement|poa(?:_global)?|p_?in|(?:light|incident) power|g|{_SPECTRUM}"
)
KEY = re.compile(rf"(?<![a-z\d])(?:{_NAMES}|(?=suns(?![a-z])))(?![a-rt-z])")
_NUMBER = r"\d+(?:[.,]\d+)?(?:e[-+]?\d+)?"
_STATEMENT = re.compile(
    rf"(?P<label>(?:{_UNIT}|level|density|measured|mean|in|of|[\s_:=,;/()\[\]\"]){{0,20}})"
    rf"(?<=[\s:=,;(\"])(?P<values>{_NUMBER}(?:\t{_NUMBER})*)[\s(\[]*(?P<unit>{_UNIT})?"
)
_IN_SUNS = re.compile(
    rf"(?:^\W*?|\b(?:at|under) |[@:=] ?)(?P<label>)(?P<values>{_NUMBER}) ?(?P<unit>{_SUNS})"
)
_OTHER_LIGHT = re.compile(
    r"(?<![a-z])(ref|stc|nominal|noct|rated|standard|target|min|max|corr|transl|normali|calib"
    r"|bias|uv|rear|back|diff|horiz|soak|ag[e]?ing|[ijv]_?[so]c|pce|effic)"
)
_MAYBE_THOUSANDS = re.compile(r"[1-9][.,]\d{3}")


def scale(text: str) -> float | None:
    """W/m² in one of the unit that a heading names, or None if it names none, or several."""
    if "%" in text or re.search(r"[x×*] ?10|10\^|/ ?nm|nm ?\^?-1", text):
        return None
    scales = {_PREFIXES[m["prefix"]] * 1e4 / SQUARE_CM[m["per"]] for m in re.finditer(_WATTS, text)}
    if not scales and re.search(rf"{_SUNS}\W*$", text):
        return _ONE_SUN
    return scales.pop() if len(scales) == 1 else None


def stated(line: str) -> list[float]:
    """The irradiances that a line of text gives with a unit."""
    found = [(key.start(), _STATEMENT.match(line, key.end())) for key in KEY.finditer(line)]
    found += [(match.start(), match) for match in _IN_SUNS.finditer(line)]
    values = []
    for start, match in found:
        if not match or not (factor := scale(f"{match['label']} {match['unit'] or ''}")):
            continue
        before = re.split(r"[\t,;]", line[:start])[-1][-30:]
        after = re.split(r"[\t,;]", line[match.end() :])[0][:10]
        numbers = match["values"].split("\t")
        unclear = factor == 1 and any(map(_MAYBE_THOUSANDS.fullmatch, numbers))
        if not (unclear or _OTHER_LIGHT.search(f"{before} {after}")):
            values += [factor * float(number.replace(",", ".")) for number in numbers]
    return [value for value in values if value < 1e30]
