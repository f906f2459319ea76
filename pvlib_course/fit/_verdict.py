"""The verdict that least squares, the swarm and the posterior share."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pvlib_course import diode
from pvlib_course._core import Array, Note, jit, note
from pvlib_course.curve import IVCurve

POOR_SCATTER = 0.05  # an RMSE, as a share of the current, that hides the knee
POOR_PATTERN = 0.005  # the same for patterned residuals, which bias a fit instead of averaging out
RELATIVE = 5  # both limits are this much wider for relative errors, as of a weighted dark curve
RIPPLE = 2  # times a ripple's estimated size, which a fit may miss by without being at fault
ROUNDING = 1e-7  # a pattern in smaller residuals is that of a file's last digit
LEAST_F = 8  # an F ratio that noise reaches in well under 1 % of curves of 15 points or more
SHORT_SWEEP = 0.2  # the share of the current that may remain at the last point
USUAL_IDEALITY = 0.7, 5.0  # 1 to 2 in theory; organic and perovskite cells stray further


class Verdict(NamedTuple):
    """What `judge` returns.

    Attributes
    ----------
    converged, poor, notes
        As in `Fit`.
    correlation : float
        Of neighbouring residuals if they form a pattern; otherwise 0.
    """

    converged: bool
    poor: bool
    notes: tuple[Note, ...]
    correlation: float = 0.0


def judge(
    curve: IVCurve,
    residuals: Array,
    nNsVth: float,
    *,
    settled: bool = True,
    advice: str = "",
    doubts: Iterable[Note] = (),
    weights: Array | None = None,
    ripple: float = 0.0,
) -> Verdict:
    """Judge a diode model, however it was fitted, by its errors in the current.

    The points show a diode if the model beats a straight line in an F test. The fit is poor if its
    RMSE passes 5 % of the current, or 0.5 % where neighbouring residuals correlate beyond chance.

    Parameters
    ----------
    curve : IVCurve
        With at least 5 points.
    residuals : ndarray
        The model's current minus the measured one at each point, in the curve's unit.
    nNsVth : float
        Volts. It is held against the usual range of the ideality factor.
    settled : bool
        Whether the search reached a minimum.
    advice : str
        What to try if it did not.
    doubts : iterable of Note
        The method's own notes on its parameters, which are kept if the points show a diode.
    weights : ndarray, optional
        The reciprocal of each point's noise, up to a factor. A dark curve is then judged by its
        relative errors, against limits five times as wide.
    ripple : float
        The standard deviation of slow noise in the current, which is not held against the model.

    Returns
    -------
    Verdict

    Examples
    --------
    >>> from pvlib_course import datasets
    >>> cell = datasets.curve("rtc_france")
    >>> guess = (0.76, 3e-7, 0.05, 50.0, 0.039)
    >>> verdict = judge(cell, diode.current(cell.voltage, guess) - cell.current, guess[4])
    >>> verdict.poor, [note.code for note in verdict.notes]
    (True, ['poor_fit'])
    """
    n, notes = len(curve), []
    if n == 5:
        return Verdict(True, False, (note("no_spare_points"),))
    v, i, dark = curve.voltage, curve.current, curve.dark
    found = _misfit(v, i, residuals, np.ones(n) if weights is None else weights, dark)
    scale, share, relative, line, correlation = found
    gain = line**2 - relative**2  # what the three further parameters explain
    shows_diode = bool(gain > 1e-20 and gain / 3 > LEAST_F * relative**2 / (n - 5))
    limits = math.hypot(POOR_PATTERN, RIPPLE * ripple / scale), POOR_SCATTER
    if dark and weights is not None:
        share, limits = relative, (RELATIVE * POOR_PATTERN, RELATIVE * POOR_SCATTER)
    # Independent noise gives a correlation of about 0 ± 1/√n.
    patterned = share > ROUNDING and correlation > min(0.6, 3 / math.sqrt(n))
    poor = not share <= (min(limits) if patterned else limits[1])
    if not shows_diode:
        notes.append(note("no_diode"))
    elif not settled:
        notes.append(note("stopped_early", advice=advice and f" {advice}"))
    if poor:
        cause = "the model does not describe it" if patterned else "too noisy, or the wrong model"
        notes.append(note("poor_fit", share=share, cause=cause))
    elif patterned:
        notes.append(note("residual_pattern", share=share))
    if curve.dark:
        notes.append(note("dark"))
    if i[-1] > 0 and i[-1] > SHORT_SWEEP * scale:
        notes.append(note("short_sweep"))
    if shows_diode:
        notes += doubts
        ideality = diode.ideality(nNsVth, curve)
        if ideality is not None and not USUAL_IDEALITY[0] <= ideality <= USUAL_IDEALITY[1]:
            notes.append(note("unusual_ideality", ideality=ideality))
    return Verdict(
        bool(settled) and shows_diode, poor, tuple(notes), correlation if patterned else 0
    )


@jit.kernel
def _misfit(v: Array, i: Array, residuals: Array, weights: Array, dark: bool) -> tuple:
    """The curve's current; the RMSE as a share of it; the weighted errors of the model and of the
    best straight line, relative to the weighted currents; and the correlation of neighbours."""
    scale = -i[-1] if dark else i.max()
    scale = scale if scale > 0 else np.abs(i).max()
    r, x, y = weights * residuals / scale, weights * v / v[-1], weights * i / scale
    size, squares, total = (y * y).sum(), (r * r).sum(), (weights * weights).sum()
    x -= weights * ((weights * x).sum() / total)
    y -= weights * ((weights * y).sum() / total)
    y -= x * ((x * y).sum() / (x * x).sum())
    share, line = np.sqrt(((residuals / scale) ** 2).mean()), np.sqrt((y * y).sum() / size)
    return scale, share, np.sqrt(squares / size), line, (r[1:] * r[:-1]).sum() / squares
