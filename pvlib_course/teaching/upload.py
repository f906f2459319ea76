"""A button for a reader's own file, with one of the book's files until it is pressed."""

import os
from html import escape
from pathlib import Path
from typing import Any

from pvlib_course._core import counted
from pvlib_course.curve import IVCurve
from pvlib_course.io import read_curves
from pvlib_course.teaching._explorer import STATIC_VARIABLE


class Upload:
    """An upload button for Jupyter and Colab. It shows itself when it ends a notebook cell.

    Parameters
    ----------
    default : str or path
        The file that is used until one is uploaded.

    Attributes
    ----------
    name : str
        The name of the file in use.
    content : bytes
        What it holds. An upload is kept in memory only.

    Examples
    --------
    >>> from pvlib_course import datasets
    >>> upload = Upload(datasets.laboratory_file())
    >>> upload.name
    'I-V_SAMPLE_A_a2_01.txt'
    """

    def __init__(self, default: str | os.PathLike[str]) -> None:
        self.name, self.content = Path(default).name, Path(default).read_bytes()

    def read_curves(self, **options: Any) -> list[IVCurve]:
        """The curves of the file in use.

        Parameters
        ----------
        **options
            Those of `io.read_curves`.

        Returns
        -------
        list of IVCurve

        Examples
        --------
        >>> from pvlib_course import datasets
        >>> upload = Upload(datasets.laboratory_file())
        >>> [curve.cells_in_series for curve in upload.read_curves(cells_in_series=1)]
        [1]
        """
        return read_curves(self.content, **{"name": self.name, **options})

    def widget(self) -> Any:
        """The live button.

        Returns
        -------
        ipywidgets.VBox
            The button, then a line that says what the file in use holds.

        Examples
        --------
        >>> from pvlib_course import datasets
        >>> upload = Upload(datasets.laboratory_file())
        >>> button, status = upload.widget().children
        >>> status.value
        'Using <code>I-V_SAMPLE_A_a2_01.txt</code>.'
        """
        import ipywidgets

        button = ipywidgets.FileUpload(multiple=False)
        status = ipywidgets.HTML(f"Using <code>{escape(self.name)}</code>.")

        def received(change: Any) -> None:
            if change["new"]:
                self.name, self.content = _latest(change["new"])
                status.value = self._verdict()

        button.observe(received, "value")
        return ipywidgets.VBox([button, status])

    def _verdict(self) -> str:
        """HTML that says how many curves the file holds, or why it cannot be read."""
        try:
            curves = counted(len(self.read_curves()), "curve")
        except ValueError as error:
            return f"{escape(str(error))} Options go in the next cell."
        return f"<code>{escape(self.name)}</code> holds {curves}. Now run the cells below."

    def _ipython_display_(self) -> None:
        from IPython.display import display

        if os.environ.get(STATIC_VARIABLE):  # a widget would make the page load scripts from a CDN
            text = f"In Jupyter or Colab an upload button stands here. This page uses {self.name}."
            display({"text/html": f"<p><em>{escape(text)}</em></p>", "text/plain": text}, raw=True)
        else:
            display(self.widget())


def _latest(value: Any) -> tuple[str, bytes]:
    """ipywidgets 7, which Colab has, gives a dict by name; version 8 gives a tuple of files."""
    if isinstance(value, dict):
        name, file = list(value.items())[-1]
        return name, bytes(file["content"])
    return value[-1]["name"], bytes(value[-1]["content"])
