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

from pvlib_course.teaching._canvas import Canvas
from pvlib_course.teaching.plots import image_tag

STATIC_VARIABLE = "PVLIB_COURSE_STATIC"  # set while the site is being built
MAX_BYTES = 1_500_000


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
    """

    def __init__(
        self, label: str, values: Iterable[Any], start: Any = None, format: str = "{:g}"
    ) -> None:
        self.label, self.values = label, list(values)
        if len(self.values) < 2:
            raise ValueError(
                f"The control {label!r} has nothing to move to; give 2 values or more."
            )
        self.texts = [v if isinstance(v, str) else format.format(v) for v in self.values]
        text = start if start is None or isinstance(start, str) else format.format(start)
        if text is not None and text not in self.texts:
            raise ValueError(f"{label!r} cannot start at {text}; use one of {self.texts}.")
        self.start = 0 if text is None else self.texts.index(text)

    def _widget(self) -> Any:
        import ipywidgets

        return ipywidgets.Dropdown(**self._widget_options())

    def _widget_options(self) -> dict[str, Any]:
        return {
            "options": [(text, index) for index, text in enumerate(self.texts)],
            "value": self.start,
            "description": self.label,
            "style": {"description_width": "initial"},
            "layout": {"width": "32em", "max_width": "95%"},
        }

    def _html(self) -> str:
        options = "".join(
            f'<option value="{k}"{" selected" * (k == self.start)}>{escape(text)}</option>'
            for k, text in enumerate(self.texts)
        )
        return f"<label><span>{escape(self.label)}</span><select>{options}</select></label>"


class Slider(Choice):
    """A slider over a list of values. It takes the arguments of `Choice`."""

    def _widget(self) -> Any:
        import ipywidgets

        return ipywidgets.SelectionSlider(**self._widget_options())

    def _html(self) -> str:
        return (
            f'<label><span>{escape(self.label)}</span><input type="range" min="0" '
            f'max="{len(self.values) - 1}" value="{self.start}">'
            f'<span class="pv-value" aria-hidden="true">{escape(self.texts[self.start])}</span>'
            "</label>"
        )


class Explorer:
    """What `explore` returns. It shows itself when it ends a notebook cell."""

    def __init__(
        self,
        draw: Callable[..., str | None],
        alt: str,
        panels: int,
        size: tuple[float, float],
        controls: dict[str, Choice],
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
        frames, size = {}, 0
        for position in self.positions():
            image, caption = self._render(position)
            # Few colours and lossless packing suit line drawings far better than JPEG does.
            image = image.quantize(96, Image.Quantize.FASTOCTREE)
            source = _data_url(_whitened(image), "webp", lossless=True, method=2, quality=50)
            frames[_key(position)] = source, caption
            size += len(source)
            if size > MAX_BYTES:
                break
        data = {"frames": frames, "texts": [c.texts for c in self.controls.values()]}
        packed = json.dumps(data).replace("<", "\\u003c")
        script = resources.files(__package__).joinpath("explorer.js").read_text("utf-8")
        html = (
            '<div class="pv-explorer tex2jax_ignore mathjax_ignore" role="group" '
            f'aria-label="Explorer">{"".join(c._html() for c in self.controls.values())}'
            f"{self._picture(*frames.get(_key(self.start), ('', '')))}"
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
    draw: Callable[..., str | None],
    alt: str,
    *,
    panels: int = 1,
    size: tuple[float, float] = (7.0, 3.4),
    **controls: Choice,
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

    Examples
    --------
    >>> def parabola(ax, c):
    ...     ax.plot(x, x**2 - c)
    >>> explore(parabola, "A parabola that sinks as c grows", c=Slider("c", range(5)))
    """
    return Explorer(draw, alt, panels, size, controls)


def _key(position: Sequence[int]) -> str:
    return ",".join(map(str, position))


def _whitened(image: Image.Image) -> Image.Image:
    """Quantising averages the background with the palest pixels; make it white again."""
    palette = np.reshape(image.getpalette() or [], (-1, 3))
    palette[palette.min(axis=1) >= 250] = 255
    image.putpalette(palette.ravel().tolist())
    return image


def _data_url(image: Image.Image, format: str, **options: Any) -> str:
    buffer = BytesIO()
    image.save(buffer, format, **options)
    return f"data:image/{format};base64,{base64.b64encode(buffer.getvalue()).decode()}"
