"""One curve's results for programs: a record, as JSON and as CSV."""

import csv
import io
import json
import math
import re
from typing import Any

from pvlib_course import features
from pvlib_course.analysis import BLANK_ROW, Analysis, hysteresis
from pvlib_course.cli._terminal import printable
from pvlib_course.diode import DiodeParameters

Record = dict[str, Any]


def records(file: str, analyses: list[Analysis]) -> list[Record]:
    """A record for each curve of one file, with the hysteresis of those that form pairs."""
    made = [_record(file, analysis) for analysis in analyses]
    pairs, scans = ([record.get(key) for record in made] for key in ("scan_pair", "scan"))
    indices = hysteresis(pairs, scans, [record["p_mp"] for record in made])
    return [record | {"hysteresis_index": x} for record, x in zip(made, indices, strict=True)]


def _record(file: str, analysis: Analysis) -> Record:
    """The curve's row, with its file and the parts that are not flat."""
    record = {"file": file, **analysis.row(), "cells_in_series": analysis.curve.cells_in_series}
    if "area" in record:  # the released table has it last of the conditions
        record["area"] = record.pop("area")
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
    for key in "parameters", "standard_errors", "step_features":
        del row[key]
    for name, summary in row.pop("posterior", {}).items():
        if isinstance(summary, dict):
            row |= {f"posterior_{name}_{x}": summary[x] for x in ("mean", "sd", "low", "high")}
        else:
            row[f"posterior_{name}"] = summary
    row = {key: _inert(value) if isinstance(value, str) else value for key, value in row.items()}
    row["cuts"] = " ".join(f"{cut:.6g}" for cut in record["cuts"])
    return {key: "" if value != value else value for key, value in row.items()}


def _inert(text: str) -> str:
    """Text that a spreadsheet will not run as a formula, nor turn into a number or a date."""
    text = printable(text).replace("\n", " ")
    # Some locales divide a CSV file at semicolons, so a cell may start after one too.
    text = re.sub(r"(^|;)(?=[\s\"]*[-=+@＝＋－＠])", r"\1'", text)
    return f"'{text}" if re.fullmatch(r"\d[-\d.,:/ eE]*", text) else text
