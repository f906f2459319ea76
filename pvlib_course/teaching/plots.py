"""The book's one plot style, and figures shown with alternative text."""

import base64
from html import escape
from io import BytesIO
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pvlib_course.curve import IVCurve

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, RED, GREEN = "#0072B2", "#D55E00", "#009E73"
ORANGE, PURPLE, SKY = "#E69F00", "#CC79A7", "#56B4E9"
BLACK, GREY = "#222222", "#808080"

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=[BLUE, RED, GREEN, ORANGE, PURPLE, SKY, BLACK]),
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "axes.titley": 1.0,
    "figure.constrained_layout.use": True,
    "figure.dpi": 130,
    "figure.facecolor": "white",  # opaque, so that a figure reads on a dark page too
    "figure.figsize": (7.0, 3.6),
    "font.size": 10,
    "grid.color": "#E8E8E8",
    "image.cmap": "viridis",
    "legend.edgecolor": "none",
    "legend.fontsize": 9,
    "legend.framealpha": 0.85,
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
}


def use_style() -> None:
    """Draw every later figure in the book's style.

    Examples
    --------
    >>> with mpl.rc_context():  # puts the old style back afterwards
    ...     use_style()
    ...     mpl.rcParams["axes.grid"]
    True
    """
    mpl.rcParams.update(STYLE)


def show(figure: Figure, alt: str) -> None:
    """Display a figure in a notebook and close it.

    Parameters
    ----------
    figure : Figure
    alt : str
        What it shows, for those who cannot see it.

    Examples
    --------
    Outside a notebook, what would be displayed is printed.

    >>> figure = Figure()
    >>> _ = figure.subplots().plot([0, 1])
    >>> show(figure, "A rising line")
    {'text/html': '<img ... alt="A rising line" ...>', ...}
    """
    from IPython.display import display
    from matplotlib import pyplot

    png = BytesIO()
    figure.savefig(png, format="png")
    pyplot.close(figure)
    data = base64.b64encode(png.getvalue()).decode()
    # Few front ends pass on the alternative text of a bare image; all do so for HTML.
    html = image_tag(f"data:image/png;base64,{data}", alt, figure)
    display({"text/html": html, "image/png": data, "text/plain": f"Figure: {alt}"}, raw=True)


def image_tag(source: str, alt: str, figure: Figure) -> str:
    """HTML for a picture of `figure`, at 100 pixels an inch or the width of the page.

    Parameters
    ----------
    source : str
        The address of the picture, or a data URL.
    alt : str
        What it shows, as plain text.
    figure : Figure
        Gives the size.

    Returns
    -------
    str
        An ``img`` element.

    Examples
    --------
    >>> image_tag("knee.png", "The knee", Figure(figsize=(4, 3)))
    '<img class="pv-figure" src="knee.png" alt="The knee" width="400" height="300" ...>'
    """
    width, height = (round(100 * inches) for inches in figure.get_size_inches())
    return (
        f'<img class="pv-figure" src="{source}" alt="{escape(alt)}" width="{width}" '
        f'height="{height}" style="max-width:100%;height:auto">'
    )


def measured(ax: Axes, curve: IVCurve, label: str = "measured", **style: Any) -> None:
    """Draw a curve's points as open circles, with the line of zero current and labelled axes.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    curve : IVCurve
    label : str
        For the legend.
    **style
        Passed on to ``ax.plot``.

    Examples
    --------
    >>> ax = Figure().subplots()
    >>> measured(ax, IVCurve([0, 0.5, 0.6], [0.03, 0.028, 0], current_unit="A/cm²"))
    >>> ax.get_ylabel()
    'Current density (A/cm²)'
    """
    style = {"color": BLACK, "markerfacecolor": "none", "zorder": 3, **style}
    ax.plot(curve.voltage, curve.current, "o", label=label, **style)
    _label_axes(ax, curve)


def _label_axes(ax: Axes, curve: IVCurve) -> None:
    """Mark zero current, and name both axes in the curve's units."""
    zero_line(ax)
    quantity = "Current" if curve.current_unit == "A" else "Current density"
    ax.set(xlabel="Voltage (V)", ylabel=f"{quantity} ({curve.current_unit})")


def zero_line(ax: Axes) -> None:
    """Mark y = 0.

    Parameters
    ----------
    ax : Axes
        Where to draw.

    Examples
    --------
    >>> ax = Figure().subplots()
    >>> zero_line(ax)
    >>> ax.lines[0].get_ydata()
    [0, 0]
    """
    ax.axhline(0, color=GREY, linewidth=0.8, zorder=1)
