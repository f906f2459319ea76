"""A figure that is redrawn quickly, by drawing its axes again only when they have changed."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

Size = tuple[float, float]  # width and height in inches


class Canvas:
    """A row of axes, off screen. Ticks and labels take most of the time of a drawing, so the
    picture of the empty axes is kept and each frame's contents are painted over it."""

    def __init__(self, panels: int, size: Size) -> None:
        self.figure = Figure(figsize=size, dpi=110, layout="constrained", facecolor="white")
        self._agg = FigureCanvasAgg(self.figure)
        self._axes = self.figure.subplots(1, panels)
        self._background: Any = None
        self._appearance: list[Any] = []

    def emptied_axes(self) -> Any:
        """The axes, without the last frame's contents. (``Axes.clear`` is far slower.)"""
        for ax in self.figure.axes:
            for artist in _contents(ax):
                artist.remove()
            ax.containers.clear()
            ax.set_prop_cycle(None)
            ax.relim()
            ax.set_autoscale_on(True)
        return self._axes

    def picture(self) -> Image.Image:
        """What is on the axes now."""
        if self._background is None:
            self._fix_layout()
        contents = [artist for ax in self.figure.axes for artist in _contents(ax)]
        appearance = [_appearance(ax) for ax in self.figure.axes]
        if appearance != self._appearance:
            for artist in contents:
                artist.set_visible(False)
            self._agg.draw()
            self._background = self._agg.copy_from_bbox(self.figure.bbox)
            self._appearance = appearance
        self._agg.restore_region(self._background)
        for artist in sorted(contents, key=Artist.get_zorder):
            artist.set_visible(True)
            self.figure.draw_artist(artist)
        return Image.fromarray(np.asarray(self._agg.buffer_rgba())).convert("RGB")

    def _fix_layout(self) -> None:
        """Place axes and labels once, so that they stay still from frame to frame."""
        self.figure.draw_without_rendering()
        self.figure.set_layout_engine("none")
        for ax in self.figure.axes:
            for axis in ax.xaxis, ax.yaxis:
                to_axes = axis.label.get_transform() - ax.transAxes
                axis.set_label_coords(*to_axes.transform(axis.label.get_position()))


def _contents(ax: Axes) -> list[Artist]:
    """All that a frame has drawn on the axes."""
    drawn = [*ax.images, *ax.collections, *ax.patches, *ax.lines, *ax.texts, *ax.artists]
    legend = ax.get_legend()
    return drawn if legend is None else [*drawn, legend]


def _appearance(ax: Axes) -> list[Any]:
    """All that decides how the empty axes look."""
    parts: list[Any] = [ax.get_title(), ax.get_xlim(), ax.get_ylim()]
    for axis in ax.xaxis, ax.yaxis:
        ticks = list(axis.get_majorticklocs())
        labels = axis.get_major_formatter().format_ticks(ticks)
        parts += [axis.get_scale(), axis.label.get_text(), ticks, labels]
    return parts
