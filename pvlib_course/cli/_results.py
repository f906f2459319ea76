"""One curve's results, and their forms: tables to read, JSON and CSV."""

import csv
import io
import json
import math
import re
from typing import Any

from pvlib_course import features
from pvlib_course._core import aligned
from pvlib_course.analysis import BLANK_ROW, Analysis
from pvlib_course.cli._terminal import printable
from pvlib_course.diode import DiodeParameters

Record = dict[str, Any]


def text(file: str, analysis: Analysis) -> str:
    """The tables as the package prints them, under the file's name."""
    title = f"{file} (dark curve)" if analysis.curve.dark else file
    return f"{title}\n{'=' * min(len(title), 100)}\n{analysis}\n"


def record(file: str, analysis: Analysis) -> Record:
    """The curve's row, with its file and the parts that are not flat."""
    record = {"file": file, **analysis.row(), "cells_in_series": analysis.curve.cells_in_series}
    record.update(notes=analysis.notes, note_codes=[note.code for note in analysis.notes])
    for key in list(BLANK_ROW)[list(BLANK_ROW).index("dark") :]:  # these follow the conditions
        record[key] = record.pop(key)
    for key, suffix in ("parameters", ""), ("standard_errors", "_stderr"):
        five = {name: record[name + suffix] for name in DiodeParameters._fields}
        record[key] = five if analysis.fit else None
    record["step_features"] = [
        {name: getattr(step, name) for name in (*features.NAMES, "v_min", "v_max")}
        for step in (analysis.features.steps if analysis.features else ())
    ]
    if analysis.posterior:
        summary = analysis.posterior.summary().to_dict("index")
        record["posterior"] = {"converged": analysis.posterior.converged, **summary}
    return record


def overview(records: list[Record]) -> str:
    """One line a curve."""
    rows = [["curve", "i_sc", "v_oc", "p_mp", "fill_factor", "steps", "fit"]]
    for record in records:
        ampere = record["current_unit"]
        units = {"i_sc": ampere, "v_oc": "V", "p_mp": "W" + ampere[1:], "fill_factor": ""}
        values = [
            "-" if math.isnan(record[name]) else f"{record[name]:.4g} {unit}"
            for name, unit in units.items()
        ]
        verdict = "poor" if record["poor"] else "converged"
        if not record["converged"]:
            verdict = "not converged" if record["parameters"] else "none"
        if record["dark"]:
            verdict += " (dark)"
        rows.append([record["name"], *values, str(record["steps"] or "-"), verdict])
    return "\n".join(aligned(rows))


def as_json(records: list[Record]) -> str:
    """Strict JSON, which has no NaN or infinity: both become null."""

    def strict(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: strict(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [strict(item) for item in value]
        value = value.item() if hasattr(value, "item") else value
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(strict(records), indent=2, allow_nan=False)


def as_csv(records: list[Record]) -> bytes:
    """One row a curve, in UTF-8 with the mark by which Excel knows it."""
    rows = [_flat(record) for record in records]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode("utf-8-sig")


def _flat(record: Record) -> Record:
    row: Record = {**record, "notes": " ".join(record["notes"])}
    row["note_codes"] = " ".join(dict.fromkeys(record["note_codes"]))
    row["cuts"] = " ".join(f"{cut:.6g}" for cut in record["cuts"])
    for key in "parameters", "standard_errors", "step_features":
        del row[key]
    for name, summary in row.pop("posterior", {}).items():
        if isinstance(summary, dict):
            row |= {f"posterior_{name}_{x}": summary[x] for x in ("mean", "sd", "low", "high")}
        else:
            row[f"posterior_{name}"] = summary
    for key in "file", "name", "notes", "error":
        row[key] = _inert(row[key])
    return {key: "" if value != value else value for key, value in row.items()}


def _inert(text: str) -> str:
    """Text that a spreadsheet will not run as a formula, nor turn into a number or a date."""
    text = printable(text).replace("\n", " ")
    # Some locales divide a CSV file at semicolons, so a cell may start after one too.
    text = re.sub(r"(^|;)(?=[\s\"]*[-=+@＝＋－＠])", r"\1'", text)
    return f"'{text}" if re.fullmatch(r"\d[-\d.,:/ eE]*", text) else text
