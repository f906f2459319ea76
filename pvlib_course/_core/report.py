"""How results print: one table with units, as text in a terminal and as HTML in a notebook."""

from collections.abc import Sequence
from html import escape
from typing import Any

from pvlib_course._core.notes import as_notes


class Report:
    """Base of the result classes. Declare them ``@dataclass(frozen=True, repr=False)``."""

    def _title(self) -> str:
        raise NotImplementedError

    def _rows(self) -> Sequence[Sequence[str]]:
        """Rows of equal length, such as (name, value, unit)."""
        raise NotImplementedError

    def _table(self) -> str:
        """The title and the rows as text, without the notes."""
        return "\n  ".join([self._title(), *aligned(self._rows())])

    def __repr__(self) -> str:
        return self._table() + "".join(f"\n  Note: {note}" for note in getattr(self, "notes", ()))

    def _repr_html_(self) -> str:
        cell = '<td style="text-align:left;padding:0.1em 0.6em">{}</td>'
        rows = "".join(
            f"<tr>{''.join(cell.format(escape(text)) for text in row)}</tr>" for row in self._rows()
        )
        notes = "".join(f"<p>Note: {escape(note)}</p>" for note in getattr(self, "notes", ()))
        # The two classes keep MathJax away from dollar signs in users' names.
        return (
            '<div class="pv-report tex2jax_ignore mathjax_ignore">'
            f"<strong>{escape(self._title())}</strong><table>{rows}</table>{notes}</div>"
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Open a pickle. An early one holds its notes as plain text."""
        vars(self).update(state)
        if "notes" in state:
            vars(self)["notes"] = as_notes(state["notes"])


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """One line a row, padded so that the columns line up."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def counted(count: int, noun: str) -> str:
    """Such as "1 step" or "3 steps"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def titled(kind: str, name: str, outcome: str) -> str:
    """Such as "Features of pwp201: 1 step". The name may be empty."""
    return f"{kind} of {name}: {outcome}" if name else f"{kind}: {outcome}"
