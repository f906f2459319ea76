"""The picture of one curve: its points, its features, its fit and the fit's residuals."""

import warnings
from functools import partial
from io import BytesIO

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pvlib_course import diode
from pvlib_course._core import Array, counted
from pvlib_course.analysis import Analysis
from pvlib_course.cli._terminal import printable
from pvlib_course.cli._units import Units, units_for
from pvlib_course.curve import IVCurve
from pvlib_course.teaching import plots

INCHES = 5.2, 4.4  # small enough for the labels to be read on a phone
BELOW, ABOVE = 0.5, 1.5  # of Isc: currents beyond these would squash the power quadrant
BEHIND = 0.5  # of Voc: so would more reverse bias than this


def png(analysis: Analysis, as_read: IVCurve) -> bytes:
    """The picture as the bytes of a PNG file. `as_read` is the curve before it was cleaned."""
    curve, units = analysis.curve, units_for(analysis)
    with mpl.rc_context(plots.STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        mpl.rcParams["axes.formatter.limits"] = -3, 5  # more zeros would not fit the margin
        mpl.rcParams["figure.constrained_layout.use"] = False  # it would draw everything twice
        figure = Figure(figsize=INCHES)
        figure.subplots_adjust(left=0.17, right=0.97, top=0.9, bottom=0.23, hspace=0.16)
        if analysis.fit:
            top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=[3.5, 1])
        else:
            top = bottom = figure.subplots()
        points = _points(curve)
        shown = _in_frame(analysis, points)
        _draw_points(top, analysis, points[shown], units)
        _draw_features(top, analysis, units)
        top.set(xlim=top.get_xlim(), ylim=top.get_ylim())  # nothing drawn later moves the frame
        _draw_fit(top, bottom, analysis, points[shown], units)
        _draw_left_out(top, analysis, as_read, units)
        if not shown.all():
            top.plot([], [], " ", label=f"{counted(int((~shown).sum()), 'point')} off the frame")
        quantity = "Current density" if units.usual is units.density else "Current"
        top.set_ylabel(f"{f'|{quantity}|' if curve.dark else quantity} ({units.usual.name})")
        bottom.set_xlabel(f"Voltage ({units.voltage.name})")
        name = printable(curve.name).replace("\n", " ")
        name = name if len(name) <= 50 else f"{name[:24]}…{name[-24:]}"
        figure.suptitle(name + (" (dark)" if curve.dark else ""), size="medium", parse_math=False)
        figure.legend(loc="lower center", ncols=3, columnspacing=1, handletextpad=0.4)
        figure.savefig(file := BytesIO(), format="png", metadata={"Software": "pvlib-course"})
    return file.getvalue()


def _points(curve: IVCurve) -> np.ndarray:
    """Each point as one complex number, voltage + current j, so that sets of them compare."""
    return curve.voltage + 1j * curve.current


def _scaled(points: np.ndarray, analysis: Analysis, units: Units) -> tuple[Array, Array]:
    current = np.abs(points.imag) if analysis.curve.dark else points.imag
    return points.real * units.voltage.factor, current * units.usual.factor


def _in_frame(analysis: Analysis, points: np.ndarray) -> np.ndarray:
    """Which points to show: those around the power quadrant, if the curve has one."""
    found, v, i = analysis.features, points.real, points.imag
    dead = any(each.code == "dead" for each in analysis.notes)
    if found and found.i_sc > 0 and found.v_oc > 0 and not dead:
        ahead = v >= -BEHIND * found.v_oc
        near = ahead & (i >= -BELOW * found.i_sc) & ((i <= ABOVE * found.i_sc) | (v > 0))
        if near.sum() >= 3:
            return near
    return np.ones(len(points), bool)


def _draw_points(ax: Axes, analysis: Analysis, points: np.ndarray, units: Units) -> None:
    low, high = analysis.window or (-np.inf, np.inf)
    outside = (points.real < low) | (points.real > high)
    used = np.isin(points, _points(analysis.fit.curve if analysis.fit else analysis.curve))
    size = 4 if len(points) < 200 else 2
    for chosen, colour, label in (used, plots.BLUE, "measured"), (outside, "0.6", "not fitted"):
        if chosen.any():
            x, y = _scaled(points[chosen], analysis, units)
            ax.plot(x, y, "o", color=colour, markerfacecolor="none", markersize=size, label=label)
    if analysis.curve.dark:
        ax.set_yscale("log", nonpositive="mask")
        if ax.get_ylim()[1] > 100 * ax.get_ylim()[0]:  # the decades are ticks enough
            ax.minorticks_off()
    else:
        plots.zero_line(ax)


def _draw_features(ax: Axes, analysis: Analysis, units: Units) -> None:
    found = analysis.features
    if found is None or analysis.curve.dark:
        return
    x, y = units.voltage.factor, units.usual.factor
    mark = partial(ax.plot, color=plots.BLACK, markerfacecolor=plots.ORANGE, mew=0.6, zorder=4)
    if found.i_sc > 0 or found.v_oc > 0:
        mark([0, found.v_oc * x], [found.i_sc * y, 0], "D", label="Isc, Voc")
    if found.p_mp > 0:
        mark(found.v_mp * x, found.i_mp * y, "*", markersize=12, label="maximum power")
    for k, cut in enumerate(found.cuts):
        ax.axvline(cut * x, color=plots.BLACK, ls="--", lw=1, label=None if k else "between steps")


def _draw_fit(top: Axes, bottom: Axes, analysis: Analysis, shown: np.ndarray, units: Units) -> None:
    if (fitted := analysis.fit) is None:
        return
    v, i = fitted.curve.voltage, fitted.curve.current
    grid = np.linspace(v[0], v[-1], 400)
    with np.errstate(all="ignore"):  # a failed fit may overflow, and a dark current may be zero
        model = grid + 1j * diode.current(grid, fitted.parameters)
        misses = fitted.residuals * (100 / i if analysis.curve.dark else units.usual.factor)
    colour, line, label = plots.GREEN, "-", "fit"
    if not analysis.trusted:
        colour, line, label = plots.PURPLE, "--", "fit, not trusted"
    top.plot(*_scaled(model, analysis, units), line, color=colour, lw=1.3, label=label)
    # At 0 V the dark current is nothing but offset, and a share of it means nothing.
    seen = np.isin(_points(fitted.curve), shown) & ((v != 0) | (not analysis.curve.dark))
    bottom.plot(v[seen] * units.voltage.factor, misses[seen], ".", color=colour, markersize=3)
    plots.zero_line(bottom)
    bottom.set_ylabel("Fit − data\n(%)" if analysis.curve.dark else "Fit − data", size="small")


def _draw_left_out(ax: Axes, analysis: Analysis, as_read: IVCurve, units: Units) -> None:
    """Cross out what cleaning and the fit left out. A point beyond the frame sits on its edge."""
    kept, read = _points(analysis.curve), _points(as_read)
    # Without its strays, a curve may have been turned the other way.
    read = max(read, -read, read.conj(), -read.conj(), key=lambda x: np.isin(x, kept).sum())
    points = read[~np.isin(read, kept)]
    if analysis.fit and analysis.window:
        inside = kept[(analysis.window[0] <= kept.real) & (kept.real <= analysis.window[1])]
        points = np.append(points, inside[~np.isin(inside, _points(analysis.fit.curve))])
    x, y = _scaled(points, analysis, units)
    x_edge, y_edge = np.clip(x, *ax.get_xlim()), np.clip(y, *ax.get_ylim())
    beyond = (x != x_edge) | (y != y_edge)
    for chosen, mark, label in (~beyond, "x", "left out"), (beyond, "X", "left out, off the frame"):
        if chosen.any():
            ax.plot(
                x_edge[chosen], y_edge[chosen], mark, color=plots.RED, markersize=6, label=label,
                clip_on=False, zorder=5,
            )  # fmt: skip
