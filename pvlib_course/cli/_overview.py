"""The table with one line a curve."""

from collections import Counter
from typing import NamedTuple

from pvlib_course._core import aligned
from pvlib_course.analysis import ONE_SUN
from pvlib_course.cli._summary import Summary


class Overview(NamedTuple):
    """Headings, the unit under each, a row for each curve, and a footnote that may be empty."""

    headings: list[str]
    units: list[str]
    rows: list[list[str]]
    footnote: str

    def __str__(self) -> str:
        rows = [[cell.replace("\n", " ") for cell in row] for row in self.rows]
        return "\n".join([*aligned([self.headings, self.units, *rows]), self.footnote]).rstrip()


def overview(summaries: list[Summary]) -> Overview:
    """Empty columns are dropped, and a unit that all of a column share stands at its head."""
    uses = Counter(each.name for each in summaries)
    rows = [[f"{s.file}: {s.name}" if uses[s.name] > 1 else s.name] for s in summaries]
    headings, units = ["Curve"], [""]
    for heading in summaries[0].cells:
        cells = [each.cells[heading] for each in summaries]
        if not (used := {unit for number, unit in cells if number}):
            continue
        headings.append(heading)
        units.append(min(used) if len(used) == 1 else "")
        for row, (number, unit) in zip(rows, cells, strict=True):
            row.append(f"{number} {unit}" if number and len(used) > 1 else number or "-")
    assumed = any(each.cells["Efficiency"][0].endswith("*") for each in summaries)
    footnote = f"* assuming {ONE_SUN:g} W/m²; --irradiance gives another" if assumed else ""
    return Overview(headings, units, rows, footnote)
