"""What a researcher reads of one curve. The terminal and the report both show this."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from pvlib_course import diode
from pvlib_course._core import Note, aligned, counted
from pvlib_course.analysis import Analysis
from pvlib_course.cli._results import Record
from pvlib_course.cli._units import PERCENT, Unit, Units, units_for

Row = tuple[str, str, str]  # a name, a value with its unit, and a remark

LOPSIDED = 0.3  # of the saturation current: with a larger error, ± would suggest it can be zero
HOPELESS = 14.0  # of the same: a factor of a million, which says no more than ± does

#: Notes that say that there is no working device. The fit's doubts then add nothing.
_NO_DEVICE = {"only_noise": "only noise", "dead": "dead device"}
#: Why a fit that has converged and is close is still not trusted, by the note's code.
_DOUBTS = _NO_DEVICE | {
    "shunted": "shunted device",
    "two_scans": "two scans in one curve",
    "dominating_point": "one point rules it",
    "sharp_knee": "knee too sharp",
    "undetermined": "the points hardly determine it",
}
_WEIGHTS = {
    "constant": "equal weights",
    "proportional": "weighted for proportional noise",
    "voltage": "weighted for voltage noise",
}
#: What the reader leaves out before there is a curve, so that it cannot be counted here.
_NEVER_READ = {
    "compliance": "clipped points",
    "zero_floor": "clipped points",
    "padding": "padding",
    "unreadable_points": "unreadable points",
    "missing_points": "unreadable points",
}


class Section(NamedTuple):
    """A heading, rows and a closing line. Any of them may be empty."""

    heading: str
    rows: list[Row]
    remark: str = ""


class Summary(NamedTuple):
    """One curve in words and a laboratory's units. `cells` is its line of the overview."""

    name: str
    file: str
    kind: str
    sections: list[Section]
    warnings: list[Note]
    other_notes: list[Note]
    errors: tuple[str, ...]
    cells: dict[str, tuple[str, str]]


def summarize(analysis: Analysis, record: Record, removed: int, verbose: bool) -> Summary:
    """`removed` counts the points that cleaning took. Only `verbose` shows an untrusted fit."""
    units, codes = units_for(analysis), set(record["note_codes"])
    kinds = [words for code, words in _NO_DEVICE.items() if code in codes]
    if record["dark"] or record["stepped"]:
        kinds.append("dark curve" if record["dark"] else f"{record['steps']} steps")
    kind = kinds[0] if kinds else ""
    answer = [row for row in _answer(analysis, record, units) if row[1]]
    sections = [Section("", answer, "" if answer else "No feature can be read from these points.")]
    if record["stepped"] and codes.isdisjoint(_NO_DEVICE):
        sections.append(Section("Steps", list(_steps(analysis, units))))
    sections += _fits(analysis, record, units, removed, verbose)
    warnings = _warnings(analysis)
    others = [each for each in analysis.notes if each not in warnings]
    cells = _cells(analysis, record, units, kind)
    name, file = record["name"], record["file"]
    return Summary(name, file, kind, sections, warnings, others, analysis.errors, cells)


def _answer(analysis: Analysis, record: Record, units: Units) -> Iterator[Row]:
    found = analysis.features
    if found is None:
        return
    if record["dark"]:
        yield "Resistance at 0 V", units.resistance.text(found.r_sc), ""
        return

    def feature(label: str, name: str, unit: Unit, remark: str = "") -> Row:
        remarks = [remark, "extrapolated" if name in found.extrapolated else ""]
        value = unit.text(record[name], record[f"{name}_stderr"])
        return label, value, ", ".join(filter(None, remarks))

    if (efficiency := record["efficiency"]) > 0:
        error = efficiency * record["p_mp_stderr"] / found.p_mp
        how = "assuming" if "irradiance_assumed" in record["note_codes"] else "at"
        light = f"{how} {record['efficiency_irradiance']:.4g} W/m²"
        yield "Efficiency", PERCENT.text(efficiency, error), light
    if units.density:
        whole = "" if units.usual is units.density else "over the whole module's area"
        yield feature("Jsc", "i_sc", units.density, whole)
    if units.current is not units.density:
        yield feature("Isc", "i_sc", units.current)
    yield feature("Voc", "v_oc", units.voltage)
    yield feature("Fill factor", "fill_factor", PERCENT)
    peak = f"at {units.voltage.text(found.v_mp)} and {units.usual.text(found.i_mp)}"
    yield feature("Pmp", "p_mp", units.power, peak)
    scan = f"this is the {record.get('scan')} scan"
    yield "Hysteresis index", PERCENT.text(record["hysteresis_index"]), scan


def _steps(analysis: Analysis, units: Units) -> Iterator[Row]:
    for k, step in enumerate(analysis.features.steps if analysis.features else (), start=1):
        span = f"{units.voltage.number(step.v_min)} to {units.voltage.text(step.v_max)}"
        known = {"plateau": units.usual.text(step.i_sc), "at most": units.power.text(step.p_mp)}
        yield f"Step {k}", span, ", ".join(f"{word} {x}" for word, x in known.items() if x)


def _fits(
    analysis: Analysis, record: Record, units: Units, removed: int, verbose: bool
) -> Iterator[Section]:
    fitted, posterior = analysis.fit, analysis.posterior
    choices = "; ".join(_choices(analysis, units, removed))
    if fitted is None:
        why = "one diode cannot make steps" if record["stepped"] else "it failed"
        yield Section(f"No single-diode fit: {why}", [], choices)
        return
    doubt = _doubt(analysis)
    heading = f"not trusted ({doubt})" if doubt else "trusted"
    values, errors = record["parameters"], record["standard_errors"]
    rows = list(_parameters(values, errors, analysis, units)) if verbose or not doubt else []
    yield Section(f"Single-diode fit: {heading}", rows, choices)
    if posterior:
        means, spreads = (
            {name: record["posterior"][name][key] for name in values} for key in ("mean", "sd")
        )
        doubt = doubt or ("" if posterior.converged else "not converged")
        heading = f"not trusted ({doubt})" if doubt else "mean ± standard deviation"
        rows = list(_parameters(means, spreads, analysis, units)) if verbose or not doubt else []
        yield Section(f"Posterior: {heading}", rows)


def _doubt(analysis: Analysis) -> str:
    """Why the fit is not trusted, in a few words; empty if it is."""
    if analysis.trusted or analysis.fit is None:
        return ""
    codes = {each.code for each in analysis.notes}
    if analysis.fit.verdict != "converged" and codes.isdisjoint(_NO_DEVICE):
        return "misses the points" if analysis.fit.converged else "not converged"
    doubts = (words for code, words in _DOUBTS.items() if code in codes)
    return next(doubts, "see the notes" if analysis.features else "the curve has no features")


def _parameters(
    values: Mapping[str, Any], errors: Mapping[str, Any], analysis: Analysis, units: Units
) -> Iterator[Row]:
    def text(name: str, unit: Unit) -> str:
        return unit.text(values[name], errors[name])

    if not analysis.curve.dark:
        yield "Photocurrent", text("photocurrent", units.usual), ""
    i0, error = values["saturation_current"], errors["saturation_current"]
    if LOPSIDED * i0 < error < HOPELESS * i0:  # it is the logarithm that has the normal error
        factor = f"to within a factor of {float(f'{math.exp(error / i0):.2g}'):g}"
        yield "Saturation current", f"{i0 * units.usual.factor:.1e} {units.usual.name}", factor
    else:
        yield "Saturation current", text("saturation_current", units.usual), ""

    # A resistance within two standard errors of having no effect is only bounded.
    ohm, series, shunt = units.resistance, values["resistance_series"], values["resistance_shunt"]
    if (reach := 2 * errors["resistance_series"]) > series and reach < math.inf:
        yield "Series resistance", f"below {ohm.text(series + reach)}", ""
    else:
        yield "Series resistance", text("resistance_series", ohm), ""
    if math.isinf(shunt):
        yield "Shunt resistance", "too large to see", ""
    elif (reach := 2 * errors["resistance_shunt"]) > shunt and reach < math.inf:
        yield "Shunt resistance", f"above {ohm.text(shunt / (1 + reach / shunt))}", ""
    else:
        yield "Shunt resistance", text("resistance_shunt", ohm), ""

    if (per_volt := diode.ideality(1.0, analysis.curve)) is not None:
        yield "Ideality factor", text("nNsVth", Unit("", per_volt)), ""
    yield "nNsVth", text("nNsVth", units.voltage), ""


def _choices(analysis: Analysis, units: Units, removed: int) -> Iterator[str]:
    """The window, the weights and the points left out."""
    if analysis.fit and analysis.window:
        low, high = analysis.window
        v, used = analysis.curve.voltage, len(analysis.fit.curve)
        inside = int(((low <= v) & (v <= high)).sum())
        span = f"{low * units.voltage.factor:z.4g} to {high * units.voltage.factor:z.4g}"
        whole = " (the whole sweep)" if inside == len(v) else ""
        yield f"{used} points from {span} {units.voltage.name}{whole}"
        yield _WEIGHTS[analysis.fit.noise]
        removed += inside - used
    left_out = [counted(removed, "point")] if removed else []
    left_out += [_NEVER_READ[n.code] for n in analysis.curve.notes if n.code in _NEVER_READ]
    if left_out:
        yield f"{' and '.join(dict.fromkeys(left_out))} left out"


def _warnings(analysis: Analysis) -> list[Note]:
    """The warnings, without those on single steps and those that follow from a graver one."""
    found, fitted = analysis.features, analysis.fit
    warnings = [each for each in analysis.notes if each.severity == "warning"]
    if found and found.cuts:
        of_steps = {each.code for step in found.steps for each in step.notes}
        warnings = [each for each in warnings if each in found.notes or each.code not in of_steps]
    if any(each.code in _NO_DEVICE for each in warnings):
        following = {each.code for part in (found, fitted) if part for each in part.notes}
        following = (following | {"far_past_v_oc"}) - set(_NO_DEVICE)
        warnings = [each for each in warnings if each.code not in following]
    elif fitted and any(each.code == "no_diode" for each in warnings):
        warnings = [n for n in warnings if n.code == "no_diode" or n not in fitted.notes]
    return warnings


def _cells(
    analysis: Analysis, record: Record, units: Units, kind: str
) -> dict[str, tuple[str, str]]:
    """A number and a unit for each column of the overview."""
    per_area = units.usual is units.density
    quantities = {
        "Efficiency": (record["efficiency"], PERCENT),
        "Jsc": (record["i_sc"] if per_area else math.nan, units.usual),
        "Isc": (math.nan if per_area else record["i_sc"], units.usual),
        "Voc": (record["v_oc"], units.voltage),
        "FF": (record["fill_factor"], PERCENT),
        "Pmp": (record["p_mp"], units.power),
        "Hysteresis": (record["hysteresis_index"], PERCENT),
    }
    cells = {head: (unit.number(x), unit.name) for head, (x, unit) in quantities.items()}
    if "irradiance_assumed" in record["note_codes"]:
        cells["Efficiency"] = cells["Efficiency"][0] + "*", PERCENT.name
    verdict = "trusted" if analysis.trusted else "not trusted" if analysis.fit else "none"
    if kind == "dark curve":  # which is no reason for the verdict
        return cells | {"Fit": (f"dark curve: {verdict}", "")}
    return cells | {"Fit": (f"{verdict} ({kind})" if kind else verdict, "")}


def text(summary: Summary, analysis: Analysis, verbose: bool) -> str:
    """For the terminal: the answer, the fit, and the warnings or else everything."""
    title = title_of(summary).replace("\n", " ")
    lines = [title, "=" * min(len(title), 100)]
    for heading, rows, remark in summary.sections:
        body = [*aligned(rows), *filter(None, [remark])]
        lines += [*filter(None, [heading]), *(f"  {line}" for line in body)]
    if verbose:
        parts = analysis.curve, analysis.features, analysis.fit, analysis.posterior
        lines += ["", *(part._table() for part in parts if part), ""]
    for each in [*summary.warnings, *(summary.other_notes if verbose else ())]:
        lines.append(f"{'Warning' if each.severity == 'warning' else 'Note'}: {each}")
    if summary.other_notes and not verbose:
        lines.append(f"{counted(len(summary.other_notes), 'note')} hidden; --verbose shows all.")
    return "\n".join([*lines, ""])


def title_of(summary: Summary) -> str:
    """The file; the curve's name, if it says more; and what is unusual about the curve."""
    title = summary.file if summary.name in summary.file else f"{summary.file}: {summary.name}"
    return f"{title} ({summary.kind})" if summary.kind else title
