"""One HTML page for a whole run. It needs no network and runs no script."""

import base64
from collections.abc import Iterable
from html import escape
from io import BytesIO

from PIL import Image  # comes with matplotlib

from pvlib_course import __version__
from pvlib_course._core import counted
from pvlib_course.cli._files import REPORT_MARK
from pvlib_course.cli._overview import overview
from pvlib_course.cli._summary import Summary
from pvlib_course.cli._terminal import printable

COLOURS = 64  # enough for a plot's smooth edges, at a third of the size

_HEAD = """
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>I-V report</title>
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff; max-width: 70rem;
  margin: auto; padding: 0 1rem 2rem; overflow-wrap: anywhere; }
a { color: #005a8e; }
h2 { font-size: 1.2rem; margin: 1rem 0 .2rem; }
h3 { font-size: 1rem; margin: .8rem 0 .2rem; }
p, ul { margin: .3rem 0; }
ul { padding-left: 1.2rem; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .1rem .8rem .1rem 0; text-align: left; vertical-align: top; }
tbody th { font-weight: normal; }
small, .quiet { color: #595959; font-weight: normal; font-size: .87em; }
.warning { border-left: 4px solid #d55e00; padding-left: .6rem; }
.wide { overflow: auto; max-height: 80vh; }
.wide table { width: 100%; }
.wide td, .wide thead th { white-space: nowrap; }
.wide tbody tr { border-top: 1px solid #e2e2e2; }
.wide thead th { position: sticky; top: 0; background: #fff; z-index: 1; }
.wide tbody th { position: sticky; left: 0; background: #fff; min-width: 8rem; }
section { border-top: 1px solid #999; margin-top: 1.5rem; break-inside: avoid; }
.pair { display: grid; grid-template-columns: 1fr 1fr; gap: 0 1.5rem; align-items: start; }
.pair th { white-space: nowrap; }
.pair small, .back { display: inline-block; }
img { width: 100%; max-width: 34rem; height: auto; }
@media screen and (max-width: 45rem) {
  body { font-size: 14px; padding: 0 .6rem 2rem; }
  .pair { grid-template-columns: 1fr; }
}
@media print {
  body { font-size: 8.5pt; padding: 0; }
  h2, h3 { font-size: 1.1em; }
  a { color: inherit; text-decoration: none; }
  tr { break-inside: avoid; }
  .wide { overflow: visible; max-height: none; }
  .wide thead th, .wide tbody th { position: static; }
  .wide td:nth-last-child(2) { white-space: normal; overflow-wrap: normal; }
  .back { display: none; }
}
</style>
"""


def page(summaries: list[Summary], pictures: list[str], failures: list[str]) -> bytes:
    """The page, with a picture from `embedded`, or an empty text, for each summary."""
    files = counted(len({each.file for each in summaries}), "file")
    parts = [
        REPORT_MARK.decode() + _HEAD + '</head><body><h1 id="top">I-V report</h1>',
        f"<p>{counted(len(summaries), 'curve')} from {files}, by pvlib-course {__version__}. "
        "± is one standard error, from the scatter of the points alone.</p>",
    ]
    if failures:
        count = counted(len(failures), "failure")
        parts.append(f'<p class="warning"><a href="#failures">{count}</a>, listed below.</p>')
    if summaries:
        parts.append(_table(summaries))
    if failures:
        parts.append(f'<h2 id="failures">Failures</h2>{_list(failures)}')
    for k, (summary, picture) in enumerate(zip(summaries, pictures, strict=True)):
        parts.append(_curve(k, summary, picture))
    return "\n".join([*parts, "</body></html>\n"]).encode()


def embedded(png: bytes) -> str:
    """The attributes of an ``img`` that holds this picture."""
    image = Image.open(BytesIO(png)).convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
    image.save(file := BytesIO(), format="png")
    source = f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"
    return f'width="{image.width}" height="{image.height}" src="{source}"'


def _safe(text: str) -> str:
    return escape(printable(text))


def _list(texts: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{_safe(text)}</li>' for text in texts)}</ul>"


def _table(summaries: list[Summary]) -> str:
    headings, units, rows, footnote = overview(summaries)
    pairs = zip([*headings, "Warnings"], [*units, ""], strict=True)
    head = "".join(f"<th>{heading}<br><small>{unit}</small></th>" for heading, unit in pairs)
    body = ""
    for k, ((name, *cells), summary) in enumerate(zip(rows, summaries, strict=True)):
        cells.append(str(len(summary.warnings) or "-"))
        body += f'<tr><th scope="row"><a href="#curve-{k}">{_safe(name)}</a></th>'
        body += "".join(f"<td>{_safe(cell)}</td>" for cell in cells) + "</tr>\n"
    return (
        '<div class="wide" tabindex="0" role="region" aria-label="All curves">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
        f'<p class="quiet">{footnote}</p>'
    )


def _curve(k: int, summary: Summary, picture: str) -> str:
    name, numbers = _safe(summary.name), ""
    for heading, rows, remark in summary.sections:
        lines = "".join(
            f'<tr><th scope="row">{label}</th>'
            f"<td>{_safe(value)} <small>{_safe(aside)}</small></td></tr>"
            for label, value, aside in rows
        )
        numbers += heading and f"<h3>{_safe(heading)}</h3>"
        numbers += lines and f"<table>{lines}</table>"
        numbers += remark and f'<p class="quiet">{_safe(remark)}</p>'
    doubts = [f"Failed: {error}" for error in summary.errors] + list(summary.warnings)
    numbers += "".join(f'<p class="warning">{_safe(doubt)}</p>' for doubt in doubts)
    image = picture and f'<img alt="Current against voltage for {name}" {picture}>'
    return (
        f'<section id="curve-{k}"><h2>{name}{summary.kind and f" ({summary.kind})"}</h2>'
        f'<p class="quiet">{_safe(summary.file)} <a class="back" href="#top">To the table</a></p>'
        f'<div class="pair"><div>{numbers}</div>{image}</div>'
        f'<div class="quiet">{_list(summary.other_notes)}</div></section>'
    )
