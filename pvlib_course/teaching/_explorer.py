"""Explorers: a picture with controls, defined once and shown in two ways.

With a kernel the controls are ipywidgets and each move redraws the picture. On the built site
there is no kernel, so every frame is drawn at build time and a short script swaps them.
"""

import base64
import itertools
import json
import os
from collections.abc import Callable, Iterable, Sequence
from html import escape
from importlib import resources
from io import BytesIO
from typing import Any

import numpy as np
from PIL import Image

from pvlib_course._core.checks import check_choice
from pvlib_course.teaching._canvas import Canvas, Size
from pvlib_course.teaching.plots import image_tag

STATIC_VARIABLE = "PVLIB_COURSE_STATIC"  # set while the site is being built
MAX_BYTES = 1_500_000  # of one explorer on the site, so that its page loads quickly

Draw = Callable[..., str | None]  # draws one frame, and may return its caption


class Choice:
    """A menu.

    Parameters
    ----------
    label : str
        Plain text, with the unit if there is one.
    values : iterable
        Every value that the control can take.
    start : optional
        The value shown first; by default the first of `values`.
    format : str
        How a number is written beside the control.

    Examples
    --------
    >>> menu = Choice("Cells in series", [36, 60, 72], start=60)
    >>> menu.texts[menu.start]
    '60'
    """

    _WIDGET = "Dropdown"

    def __init__(
        self, label: str, values: Iterable[Any], start: Any = None, format: str = "{:g}"
    ) -> None:
        self.label, self.values = label, list(values)
        if len(self.values) < 2:
            raise ValueError(f"{label!r} has nothing to move to; give it 2 values or more.")
        self.texts = [v if isinstance(v, str) else format.format(v) for v in self.values]
        start = self.values[0] if start is None else start
        first = start if isinstance(start, str) else format.format(start)
        check_choice(f"The start of {label!r}", first, self.texts)
        self.start = self.texts.index(first)

    def _widget(self) -> Any:
        """The live control. Its value is an index into `values`."""
        import ipywidgets

        return getattr(ipywidgets, self._WIDGET)(
            options=[(text, index) for index, text in enumerate(self.texts)],
            value=self.start,
            description=self.label,
            style={"description_width": "initial"},
            layout={"width": "32em", "max_width": "95%"},
        )

    def _html(self) -> str:
        options = ""
        for index, text in enumerate(self.texts):
            selected = " selected" if index == self.start else ""
            options += f'<option value="{index}"{selected}>{escape(text)}</option>'
        return f"<select>{options}</select>"


class Slider(Choice):
    """A slider over a list of values. It takes the arguments of `Choice`.

    Examples
    --------
    >>> Slider("Series resistance (Ω)", [0, 0.25, 0.5], format="{:.2f}").texts
    ['0.00', '0.25', '0.50']
    """

    _WIDGET = "SelectionSlider"

    def _html(self) -> str:
        return (
            f'<input type="range" min="0" max="{len(self.values) - 1}" value="{self.start}">'
            f'<span class="pv-value" aria-hidden="true">{escape(self.texts[self.start])}</span>'
        )


class Explorer:
    """What `explore` returns. It shows itself when it ends a notebook cell."""

    def __init__(
        self, draw: Draw, alt: str, panels: int, size: Size, controls: dict[str, Choice]
    ) -> None:
        if not controls:
            raise ValueError("An explorer needs a control: pass name=Slider(...) or Choice(...).")
        self.draw, self.alt, self.controls = draw, alt, controls
        self.start = tuple(control.start for control in controls.values())
        self._canvas = Canvas(panels, size)
        self._render(self.start)  # fixes the layout, and shows a faulty `draw` at once

    def positions(self) -> list[tuple[int, ...]]:
        """Every setting of the controls, as indices into their values."""
        return list(itertools.product(*(range(len(c.values)) for c in self.controls.values())))

    def widget(self) -> Any:
        """The live version, as an ipywidgets box: the controls, then the picture."""
        import ipywidgets

        inputs = [control._widget() for control in self.controls.values()]
        picture = ipywidgets.HTML()

        def redraw(change: object = None) -> None:
            image, caption = self._render([widget.value for widget in inputs])
            picture.value = self._picture(_data_url(image, "png", compress_level=1), caption)

        for widget in inputs:
            widget.observe(redraw, "value")
        redraw()
        return ipywidgets.VBox([*inputs, picture])

    def html(self) -> str:
        """The version that needs no kernel and no network, at most `MAX_BYTES` long."""
        frames, size, first = {}, 0, ""
        for position in self.positions():
            image, caption = self._render(position)
            source = _compact_url(image)
            frames[",".join(map(str, position))] = source, caption  # as explorer.js looks it up
            if position == self.start:
                first = self._picture(source, caption)
            size += len(source)
            if size > MAX_BYTES:
                break
        controls = self.controls.values()
        data = {"frames": frames, "texts": [control.texts for control in controls]}
        packed = json.dumps(data).replace("<", "\\u003c")
        script = resources.files(__package__).joinpath("explorer.js").read_text("utf-8")
        inputs = [f"<label><span>{escape(c.label)}</span>{c._html()}</label>" for c in controls]
        html = (
            '<div class="pv-explorer tex2jax_ignore mathjax_ignore" role="group" '
            f'aria-label="Explorer">{"".join(inputs)}{first}'
            f'<script type="application/json">{packed}</script><script>{script}</script></div>'
        )
        if len(html.encode()) > MAX_BYTES:
            raise ValueError(
                f"The explorer passed {MAX_BYTES / 1e6:g} MB after {len(frames)} of its "
                f"{len(self.positions())} frames; give its controls fewer values."
            )
        return html

    def _ipython_display_(self) -> None:
        from IPython.display import display

        if os.environ.get(STATIC_VARIABLE):
            display({"text/html": self.html(), "text/plain": f"Explorer: {self.alt}"}, raw=True)
        else:
            display(self.widget())

    def _render(self, position: Sequence[int]) -> tuple[Image.Image, str]:
        settings = zip(self.controls.items(), position, strict=True)
        values = {name: control.values[k] for (name, control), k in settings}
        caption = self.draw(self._canvas.emptied_axes(), **values)
        return self._canvas.picture(), caption or ""

    def _picture(self, source: str, caption: str) -> str:
        tag = image_tag(source, self.alt, self._canvas.figure)
        return f'{tag}<p class="pv-caption" aria-live="polite">{escape(caption)}</p>'


def explore(
    draw: Draw, alt: str, *, panels: int = 1, size: Size = (7.0, 3.4), **controls: Choice
) -> Explorer:
    """Make an explorer.

    Parameters
    ----------
    draw : callable
        ``draw(ax, **values)`` draws one frame on emptied axes, and may return a sentence to print
        under it. The layout is that of the first frame, so add no axes (no colour bar, no twin).
        Frames that keep the same limits and labels are drawn several times faster.
    alt : str
        What the picture shows, for those who cannot see it.
    panels : int
        With more than one, ``ax`` is an array of axes side by side.
    size : (float, float)
        Width and height in inches.
    **controls : Slider or Choice
        One for each further argument of `draw`. The site stores a frame for every combination;
        about 70 plain frames fit in the limit of 1.5 MB.

    Returns
    -------
    Explorer
        It shows itself when it ends a notebook cell. Its ``widget()`` is the live version, and its
        ``html()`` the one that needs no kernel.

    Examples
    --------
    >>> def parabola(ax, c):
    ...     x = np.linspace(-2, 2)
    ...     ax.plot(x, x**2 - c)
    ...     return f"The roots are ±{c**0.5:.2f}."
    >>> explorer = explore(parabola, "A parabola that sinks as c grows", c=Slider("c", [1, 2, 3]))
    >>> explorer.positions()
    [(0,), (1,), (2,)]
    >>> "The roots are ±1.00." in explorer.html()
    True
    """
    return Explorer(draw, alt, panels, size, controls)


def _compact_url(image: Image.Image) -> str:
    """Few colours and lossless packing suit line drawings far better than JPEG does."""
    image = image.quantize(colors=96, method=Image.Quantize.FASTOCTREE)
    palette = np.reshape(image.getpalette() or [], (-1, 3))
    palette[palette.min(axis=1) >= 250] = 255  # quantising tints the white background
    image.putpalette(palette.ravel().tolist())
    return _data_url(image, "webp", lossless=True, method=2, quality=50)


def _data_url(image: Image.Image, format: str, **options: Any) -> str:
    """The picture itself, as text for an ``src`` attribute."""
    buffer = BytesIO()
    image.save(buffer, format, **options)
    return f"data:image/{format};base64,{base64.b64encode(buffer.getvalue()).decode()}"
