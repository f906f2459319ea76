"""Notes: sentences for people, with codes for programs. `notes.toml` words them all."""

import tomllib
from collections.abc import Iterable
from importlib import resources
from typing import Self

from pvlib_course._core.checks import check_choice

_SECTIONS = tomllib.loads(resources.files(__package__).joinpath("notes.toml").read_text("utf-8"))
CATALOGUE = {
    code: (severity, wording)
    for section in _SECTIONS.values()
    for severity, entries in section.items()
    for code, wording in entries.items()
}


class Note(str):
    """A sentence about a result. It is a `str`; programs should test its `code`, not its words.

    Parameters
    ----------
    text : str
        The sentence.
    code : str
        A short name that outlasts any rewording, such as "poor_fit". Plain text that you give a
        curve as a note, or that an earlier release stored, has the code "other".
    severity : {"info", "warning"}
        "info" says what was done or assumed. "warning" is a reason to doubt the result.

    Examples
    --------
    >>> from pvlib_course import IVCurve
    >>> [turned] = IVCurve([0, 0.5, 0.6], [-3, -2.8, 0]).notes
    >>> turned.code, turned.severity
    ('current_reversed', 'info')
    """

    code: str
    severity: str

    def __new__(cls, text: str, code: str = "other", severity: str = "info") -> Self:
        check_choice("severity", severity, ("info", "warning"))
        made = super().__new__(cls, text)
        made.code, made.severity = code, severity
        return made


def note(code: str, **values: object) -> Note:
    """The catalogue's note with this code, with `values` in the braces of its wording."""
    severity, wording = CATALOGUE[code]
    return Note(wording.format(**values), code, severity)


def as_notes(texts: Iterable[str]) -> tuple[Note, ...]:
    """One text or several, each as a `Note`."""
    texts = [texts] if isinstance(texts, str) else texts
    return tuple(text if isinstance(text, Note) else Note(text) for text in texts)
