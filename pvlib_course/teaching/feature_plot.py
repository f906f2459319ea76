"""A picture of what `features.extract` found."""

import numpy as np
from matplotlib.axes import Axes

from pvlib_course.curve import IVCurve
from pvlib_course.features import Features, Line
from pvlib_course.teaching import plots

_MARKS = ("o", plots.BLUE), ("s", plots.GREEN), ("^", plots.PURPLE), ("D", plots.SKY)
_CROWDED = 200  # points, from which full-sized markers overlap


def plot_features(curve: IVCurve, result: Features, ax: Axes | None = None) -> Axes:
    """Draw a curve's pieces, the lines fitted to them, the cuts and the maximum power point.

    A line is solid over the points that it was fitted to, and dotted where it is extended to an
    axis. The thin grey line is the segmented regression.

    Parameters
    ----------
    curve : IVCurve
    result : Features
        What ``features.extract(curve)`` returned.
    ax : Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from pvlib_course import datasets, features
    >>> curve = datasets.curve("rtc_france")
    >>> ax = plot_features(curve, features.extract(curve), ax=Figure().subplots())
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['measured', 'fitted lines', 'maximum power']
    """
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots()[1]
    piece = np.searchsorted(result.cuts, curve.voltage)
    size = 4 if len(curve) < _CROWDED else 2
    for k in range(len(result.steps)):
        marker, colour = _MARKS[k % len(_MARKS)]
        v, i = curve.voltage[piece == k], curve.current[piece == k]
        label = f"step {k + 1}" if result.cuts else "measured"
        ax.plot(v, i, marker, color=colour, markerfacecolor="none", markersize=size, label=label)
    regression = result.segmentation
    ax.plot(regression.voltage, regression.current, color=plots.GREY, linewidth=0.8)
    lines = [line for step in result.steps for line in (step.flat, step.steep) if line is not None]
    for k, line in enumerate(lines):
        _draw(ax, line, None if k else "fitted lines")
    for k, cut in enumerate(result.cuts):
        ax.axvline(cut, color=plots.BLACK, ls="--", linewidth=1, label=None if k else "cut")
    if not np.isnan(result.p_mp):
        star: dict = {"markerfacecolor": plots.ORANGE, "markeredgewidth": 0.6, "markersize": 12}
        ax.plot(result.v_mp, result.i_mp, "*", color=plots.BLACK, label="maximum power", **star)
    if result.i_sc > 0 and curve.current.min() < -result.i_sc:  # far into forward bias
        ax.set_ylim(-0.5 * result.i_sc, 1.1 * max(result.i_sc, regression.current.max()))
    plots._label_axes(ax, curve)
    ax.legend(loc="lower left")
    return ax


def _draw(ax: Axes, line: Line, label: str | None) -> None:
    """One fitted line: solid over its points, and dotted from there to its axis."""
    fitted = np.array([line.v_min, line.v_max])
    extended = np.array([min(line.v_min, line.voltage), max(line.v_max, line.voltage)])
    for v, style, width, name in (extended, ":", 1.0, None), (fitted, "-", 1.8, label):
        i = line.current + line.slope * (v - line.voltage)
        ax.plot(v, i, style, color=plots.RED, linewidth=width, label=name)
