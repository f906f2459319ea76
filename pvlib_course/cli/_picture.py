"""The picture of one curve: its features, its fit and the fit's residuals."""

import warnings
from io import BytesIO

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from pvlib_course import diode
from pvlib_course.analysis import Analysis
from pvlib_course.cli._terminal import printable
from pvlib_course.teaching import plots
from pvlib_course.teaching.feature_plot import plot_features


def png(analysis: Analysis) -> bytes:
    """The picture as the bytes of a PNG file. No display is needed."""
    curve, fitted = analysis.curve, analysis.fit
    with mpl.rc_context(plots.STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(7, 5.2 if fitted else 4))
        if fitted:
            top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=[3, 1])
        else:
            top = figure.subplots()
        if analysis.features and not curve.dark:
            plot_features(curve, analysis.features, top)
        else:
            plots.measured(top, curve)
        if fitted:
            v = fitted.curve.voltage
            grid = np.linspace(v[0], v[-1], 300)
            model = diode.current(grid, fitted.parameters)
            top.plot(
                grid, model, color=plots.GREEN, lw=1.2, label=f"single diode: {fitted.verdict}"
            )
            top.set_xlabel("")
            bottom.plot(v, fitted.residuals, ".", color=plots.GREEN)
            plots.zero_line(bottom)
            bottom.set(xlabel="Voltage (V)", ylabel=f"Fit − data ({curve.current_unit})")
        top.legend(loc="lower left")
        top.set_title(
            printable(curve.name)[:80] + (" (dark)" if curve.dark else ""), parse_math=False
        )
        figure.savefig(file := BytesIO(), format="png", metadata={"Software": "pvlib-course"})
    return file.getvalue()
