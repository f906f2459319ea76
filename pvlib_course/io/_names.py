"""What a column's heading says: its quantity, its unit, and the label that is left over."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

VOLTAGE, CURRENT, DENSITY = "voltage", "current", "density"
CURRENTS = CURRENT, DENSITY


class Unit(NamedTuple):
    """A unit of voltage, current or current density. `scale` turns it into V, A or A/cm²."""

    kind: str
    scale: float
    text: str


BASE_UNITS = {
    kind: Unit(kind, 1.0, text)
    for kind, text in ((VOLTAGE, "V"), (CURRENT, "A"), (DENSITY, "A/cm²"))
}


class Name(NamedTuple):
    """A heading, understood."""

    text: str = ""
    role: str = ""  # a kind of Unit, a key of _OTHER_ROLES, "result", "aside", or "" if unknown
    unit: Unit | None = None
    label: str = ""
    named: bool = False  # whether a word gives the role, and not the unit alone
    traits: frozenset[str] = frozenset()  # keys of _TRAITS
    unclear: str = ""  # something that is written like a unit, but is none that we know


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern.replace(" ", "|"))


# The patterns below match whole words, in lower case and without accents.
_SUFFIX = (
    "(meas(ured)?|m|f|r|d|fwd?|for|rev|rv|bwd?|load|pv|cell|mod(ule)?|panel|dut|dc|set|out|in|raw"
    "|corr?|app(lied)?|bias|src|source|sense|dark|light|ill?um|stc|opc|exp|data|avg|abs|tot(al)?)?"
)
_QUANTITIES = {
    DENSITY: _words("densit(y|ies|e|a) densidade? stromdichte stroomdichtheid currentdensity"),
    VOLTAGE: _words(
        r"volt(s|ages?|aje|aggio|agem)? \w*spannung tension[es]? tensao tensiune spanning spenning "
        "spænding napiecie napeti napatie napon jannite feszultseg gerilim poten[tcz]ial "
        "potentiel potenziale ewe ecell напряжение ταση 电压 電圧 電壓"
    ),
    CURRENT: _words(
        r"(photo)?currents? curr? amps? amperes? amperage \w*strom(starke|staerke)? courant "
        "intensite intensidade? corriente corrente curent stroom(sterkte)? strøm prad natezenie "
        "proud prud struja virta aram akım ток ρευμα 电流 電流"
    ),
}
_LETTERS = {
    VOLTAGE: _words(f"[vu]{_SUFFIX} bias"),
    CURRENT: re.compile(f"(?!if$|id$|irr)i{_SUFFIX}"),
    DENSITY: re.compile(f"j{_SUFFIX}"),
}
_RESULT = _words(r"[vuijp](oc|sc|mpp?|pmax|max) oc sc mpp? circuit ff fill pce eff(iciency)?")
_ASIDE = _words(
    "range limit compliance cmpl std(ev)? stddev sd sigma err(or)? uncertainty noise units? "
    "einheit digits status flags? residuals? gain offset"
)
_OTHER_ROLES = {
    "temperature": _words(r"temp\w* t(cell|mod(ule)?|amb|c)"),
    "irradiance": _words(r"irr(ad\w*)? intensity poa g suns? \w*strahlung\w* pyrano\w*"),
    "time": _words(r"\w*time\w* date\w* t zeit\w* datum temps tiempo tempo fecha hora sec(onds)?"),
    "other": _words(
        f"p{_SUFFIX} power w mw watts? leistung puissance poten(cia|za) vermogen r ohms? "
        "resistance widerstand conductance capacit(ance|y) charge energy freq(uency)? wavelength "
        "eqe pressure humidity luminance area index idx pt points? item"
    ),
    "id": _words(
        "id curves? kurve courbe curva sweep scan trace pixel px cell device dut sample probe "
        "module string direction dir cycle channel ch run name label measurement messung serial"
    ),
}
_TRAITS = {
    "set": _words("[vui]?(set|src|source|app(lied)?) setpoint target programmed control soll"),
    "reference": _words("ref(erence)? monitor photodiode pd lamp pyrano(meter)? sensor aux"),
    "absolute": _words("[ij]?abs(olute)? betrag"),
    "derived": _words("log ln norm(ali[sz]ed)? fit(ted)? smooth(ed)? derivative"),
    "average": _words("average[d]? avg mean mittel(wert)?"),
}

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "μ": 1e-6, "n": 1e-9, "p": 1e-12}
_SPELLED = {"milli": "m", "micro": "μ", "mikro": "μ", "u": "μ", "nano": "n"}
SQUARE_CM = {"cm": 1.0, "mm": 1e-2, "m": 1e4}
_UNIT = re.compile(
    r"(?<![^\W_])(?<![\ufffd?])(?:(?P<v>milli|[mk]|)v(?:olts?)?"
    r"|(?P<a>milli|mi[ck]ro|nano|[kmμunp]|)a(?:mps?|mp[eè]res?)?"
    r"(?:[ _.*·⋅]{0,2}(?:/|per|p)?[ _]?(?:sq\.? ?)?(?P<per>cm|mm|m(?=[\^_$({-]{0,4}2))"
    r"(?:[ \^_$({*-]{0,4}[2\ufffd?](?:\}\$?|(?<=\(-2)\))?)?)?"
    r")(?: ?dc)?(?![^\W_])",
    re.IGNORECASE,
)
_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_LIKE_A_UNIT = re.compile(
    r"(?<![a-z])[^\W\d_]?(?-i:[AV])(?![a-z])|a\. ?u\.|arb\b|%|counts|10 ?\^|\de-\d|/[cm]?m\^?2",
    re.IGNORECASE,
)
_FACTOR = re.compile(r"[x×*] ?1(0|e)[-^\d]*", re.IGNORECASE)
_TOKEN = re.compile(r"[^\W\d_]+")
_MARKUP = {
    r"<sup>(-?2)</sup>": r"\1",
    r"\\\+\((-?2)\)": r"\1",  # Origin's superscript
    r"/ ?\(([cm]?m\^?2)\)": r"/\1",
    r"/ ?q([cm]?m)\b": r"/\g<1>2",  # the German qcm
    r"(?<=a)([)\]]) ?(?:/|per) ?([cm]?m\^?2)": r"/\2\1",  # (mA)/cm2
}
_CYRILLIC = str.maketrans("ВвАамс", "VvAamc")


def agree(one: str, other: str) -> bool:
    """Whether two roles or kinds of unit are both of voltage, or both of current."""
    return (one == VOLTAGE) == (other == VOLTAGE)


def tidy(text: str) -> str:
    """One spelling for superscripts, minus signs, micro and full-width characters."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", text.replace("Â", "")).replace("−", "-").replace("–", "-")


def fold(text: str) -> str:
    """In lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _plain(text: str) -> str:
    """Tidied, and with one spelling for "per square centimetre"."""
    text = tidy(text)
    for pattern, plain in _MARKUP.items():
        text = re.sub(pattern, plain, text, flags=re.IGNORECASE)
    return text


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """The unit, if that is all that `text` holds."""
    text = _plain(text[:60]).replace("мк", "u").translate(_CYRILLIC).strip(" []")
    text = text[1:-1] if text[:1] + text[-1:] == "()" else text
    match = _UNIT.fullmatch(re.sub(r"^in | vs\.? .*", "", text).strip())
    return _unit(match) if match else None


def units_in(text: str) -> list[Unit]:
    """Every unit in a sentence. A lone small "a" is the English word."""
    return [_unit(match) for match in _UNIT.finditer(_plain(text)) if match[0] != "a"]


def _unit(match: re.Match[str]) -> Unit:
    prefix = (match["v"] or match["a"] or "").lower()
    prefix = _SPELLED.get(prefix, prefix)
    scale, prefix = _PREFIXES.get(prefix, 1e-3), prefix.replace("μ", "µ")
    if match["v"] is not None:
        return Unit(VOLTAGE, scale, f"{prefix}V")
    if not (per := (match["per"] or "").lower()):
        return Unit(CURRENT, scale, f"{prefix}A")
    return Unit(DENSITY, scale / SQUARE_CM[per], f"{prefix}A/{per}²")


@lru_cache(maxsize=4096)
def parse_name(heading: str) -> Name:
    """Understand one cell of a header."""
    heading = heading[:200].strip()
    sample, _, text = _plain(heading).rstrip("_").rpartition("__")
    if parse_unit(text) and _role(sample)[0] in (VOLTAGE, *CURRENTS) and text.lower() != "v":
        sample, text = "", f"{sample} {text}"  # as in Current__mA_
    text = re.sub(r"(?i)(?<![a-z])[ij][-/]?[vu](?![a-z])", " ", text)  # a title's "I-V"
    text = re.sub(r"(?i)(current|density|voltage|^[ijvu])(?=[mμun][av](?![a-z]))", r"\1 ", text)
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[^\W\d_])(?=[电電][压圧壓流])", " ", text)
    text = re.sub(r"^([IJij]) ?\([VUvu]\)", r"\1", text)  # the function I(V)
    text, unit, unclear = _take_unit(text)
    role, certain = _role(text)
    traits = set(_found(_TRAITS, _TOKEN.findall(fold(text))))
    named = role in (VOLTAGE, *CURRENTS)
    if unit and role not in ("result", "aside"):
        if named and not agree(role, unit.kind):
            named = False
            unclear = unit.text if certain else unclear
        elif role == DENSITY and certain and unit.kind == CURRENT:
            unclear = unit.text
        role = role if unclear and certain else unit.kind
    if role in CURRENTS and text.count("|") == 2:
        traits.add("absolute")
    rest = _TOKEN.sub(lambda word: "" if _quantity(fold(word[0])) else word[0], text)
    label = re.sub(r"\s+", " ", re.sub(r"[][()<>|#]", " ", f"{sample} {rest}")).strip(" _-/.,:")
    return Name(heading, role, unit, label, named, frozenset(traits), unclear)


def _quantity(word: str) -> bool:
    """Whether the word names a quantity and says nothing else."""
    return word in ("v", "u", "i", "j", "in", "de") or bool(_found(_QUANTITIES, [word]))


def _found(patterns: dict[str, re.Pattern[str]], words: list[str]) -> list[str]:
    """The keys of the patterns that match any of the words."""
    return [key for key, pattern in patterns.items() if any(map(pattern.fullmatch, words))]


def _role(text: str) -> tuple[str, bool]:
    """The role that the words give, and whether they spell it out."""
    words = _TOKEN.findall(fold(text))
    if special := _found({"result": _RESULT, "aside": _ASIDE}, words):
        return special[0], False
    spelled, others = _found(_QUANTITIES, words), _found(_OTHER_ROLES, words)
    if spelled == [DENSITY] and "other" in others:  # a power density
        return "other", False
    if VOLTAGE in spelled and len(spelled) > 1:
        return "", False
    if spelled and words[-1] not in ("time", "date", "temperature", "index"):
        return spelled[0], True
    letters = [key for word in words for key in _found(_LETTERS, [word])]
    leads = _found(_LETTERS, words[:1])
    if letters and (leads or others in ([], ["id"])):
        if len(set(letters)) > 1 and "*" in text:  # V*I
            return "other", False
        return letters[0 if leads else -1], False
    return (others[0] if others else ""), False


def _take_unit(text: str) -> tuple[str, Unit | None, str]:
    """The text without its unit, that unit, and anything that only looks like one."""
    unclear = factor = match[0] if (match := _FACTOR.search(text)) else ""
    found = []
    for bracket in _BRACKETS.finditer(text):
        for part in re.split("[,;]", bracket[1] or bracket[2] or ""):
            if unit := parse_unit(part):
                found.append((bracket, part, unit))
            elif _LIKE_A_UNIT.search(part) and not re.fullmatch(r"\s*\w{3,} [AV]\s*", part):
                unclear = part.strip()
    if len({unit.kind == VOLTAGE for _, _, unit in found}) > 1:  # two headings in one cell
        return "", None, ""
    if found:
        bracket, part, unit = max(found, key=lambda item: len(item[2].text))
        rest = text[: bracket.start()], bracket[0].replace(part, ""), text[bracket.end() :]
        return " ".join(rest), unit, factor
    for match in reversed(list(_UNIT.finditer(text))):
        before, after, unit = text[: match.start()], text[match.end() :], _unit(match)
        if _is_meant_as_unit(match[0], unit, before, after):
            if re.match(r"\s*/\s*\w", after):
                return text, None, text[match.start() :]
            if match[0] in "aA" and before.endswith(("_", " ")):  # as likely the name of a cell
                return text, unit if match[0] == "A" else None, unclear
            word = match[0] if _quantity(match[0].lower()) and len(match[0]) > 1 else ""
            return f"{before} {word} {after}", unit, unclear
    if damaged := re.search(r"[\ufffd?][AV]\b", text):
        unclear = damaged[0]
    return text, None, unclear


def _is_meant_as_unit(written: str, unit: Unit, before: str, after: str) -> bool:
    """Outside brackets, "A" may be a sample's name, and "V" the name of the quantity."""
    if unit.kind == DENSITY or len(written) > 3 or re.fullmatch("[mμun]A|mV", written):
        return True
    if not (before + after).strip():
        return written.lower() != "v"
    last = _TOKEN.findall(re.sub(r" in $", "", before))[-1:]
    role = _role(last[0])[0] if last else ""
    if before.rstrip().endswith("/"):
        return True
    return role == unit.kind or (role == "result" and not after.strip())
