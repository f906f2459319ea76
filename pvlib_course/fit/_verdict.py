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
    share, correlation, line, remaining = _misfit(
        curve.voltage, curve.current, residuals, curve.dark
    )
    gain = line**2 - share**2  # what the three further parameters explain
    shows_diode = bool(gain > 1e-20 and gain / 3 > LEAST_F * share**2 / (n - 5))
    # Independent noise gives a correlation of about 0 ± 1/√n.
    patterned = share > ROUNDING and correlation > min(0.6, 3 / math.sqrt(n))
    poor = not share <= (POOR_PATTERN if patterned else POOR_SCATTER)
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
    if remaining > 0:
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
def _misfit(v: Array, i: Array, residuals: Array, dark: bool) -> tuple[float, float, float, float]:
    """The RMSE as a share of the current; the correlation of neighbouring residuals; the best
    straight line's RMSE as a share; and how far the last current lies above `SHORT_SWEEP`."""
    scale = -i[-1] if dark else i.max()
    scale = scale if scale > 0 else np.abs(i).max()
    r, x, y = residuals / scale, (v - v.mean()) / v[-1], (i - i.mean()) / scale
    line = y - x * ((x * y).sum() / (x * x).sum())
    correlation = (r[1:] * r[:-1]).sum() / (r * r).sum()
    remaining = i[-1] - SHORT_SWEEP * i.max()
    return np.sqrt((r * r).mean()), correlation, np.sqrt((line * line).mean()), remaining
