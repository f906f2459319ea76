"""The curve through five points exactly, by Newton's method in five dimensions."""

import math
from collections.abc import Sequence

import numpy as np

from pvlib_course import diode, roots
from pvlib_course._core import Array, note
from pvlib_course.curve import IVCurve, check_curve
from pvlib_course.diode import DiodeParameters
from pvlib_course.fit import _plain, _search
from pvlib_course.fit._least_squares import doubts, unscaled
from pvlib_course.fit._result import FitResult
from pvlib_course.fit._verdict import Verdict, judge

_UNKNOWN = DiodeParameters(*[math.nan] * 5)


@np.errstate(all="ignore")
def five_points(curve: IVCurve, *, points: Sequence[int] | None = None) -> FitResult:
    """The parameters whose curve passes exactly through five points, by Newton's method.

    The noise of those points goes straight into the result, which may be unphysical (and is then
    not `converged`). This is a lesson; for work, use `least_squares`.

    Parameters
    ----------
    curve : IVCurve
        With at least 5 different voltages.
    points : sequence of int, optional
        Five indices into ``curve.voltage``. By default, `spread_points`.

    Returns
    -------
    FitResult
        In amperes, ohms and volts. Its `rmse` is that of the current over the whole curve. Its
        standard errors take their noise level from the points that were not used, and are NaN if
        there are none.

    Examples
    --------
    >>> from pvlib_course import datasets
    >>> result = five_points(datasets.curve("rtc_france"))
    >>> print(result.converged, f"{result.rmse:.1e} A")
    True 1.0e-03 A
    """
    check_curve(curve, voltages=5, parameters=5)
    chosen = spread_points(curve) if points is None else _checked(points, curve.voltage)
    volt, ampere = float(curve.voltage[-1]), float(np.abs(curve.current).max())
    v, i = curve.voltage[chosen] / volt, curve.current[chosen] / ampere

    def equations(x: Array) -> Array:
        return diode.residual(v, i, _plain.parameters(x))

    def jacobian(x: Array) -> Array:
        return diode.residual_jacobian(v, i, _plain.parameters(x), log=True)

    five = _search.Points(v, i, np.ones(5), dark=False)
    start = _search.grid_search(five)
    found = roots.newton_system(equations, jacobian, start, damping=True)
    if not found.converged:
        closer = _search.descend(five, start, implicit=True, limit=200)[0]
        found = roots.newton_system(equations, jacobian, closer)
    x = found.root if found.converged else np.full(5, np.nan)
    parameters, errors = unscaled(np.array([x, x]), volt, ampere)[0], _UNKNOWN
    residuals, spare = np.full(len(curve), np.nan), len(curve) - 5
    if not found.converged:
        verdict = Verdict(False, True, (note("newton_failed", reason=found.reason),))
    elif negative := [name for name, value in parameters._asdict().items() if value < 0]:
        verdict = Verdict(False, True, (note("unphysical", names=" and ".join(negative)),))
    else:
        residuals = diode.current(curve.voltage, parameters) - curve.current
        if spare:  # the inverse Jacobian carries the noise of five currents into the unknowns
            inverse = np.linalg.pinv(diode.current_jacobian(v, _plain.parameters(x), log=True))
            variances = np.sum(inverse**2, axis=1) * np.sum((residuals / ampere) ** 2) / spare
            errors = unscaled(np.array([x, variances]), volt, ampere)[1]
        own = doubts(curve, parameters, errors)
        verdict = judge(curve, residuals, parameters.nNsVth, doubts=own)
    rmse, steps = math.sqrt(np.mean(residuals**2)), found.iterations
    return FitResult(parameters, errors, rmse, *verdict[:3], residuals, "current", steps, curve)


def spread_points(curve: IVCurve) -> list[int]:
    """Five points that span a curve: its ends, its knee, and one to each side of the knee.

    Parameters
    ----------
    curve : IVCurve
        With at least 5 different voltages.

    Returns
    -------
    list of int
        Rising indices into ``curve.voltage``.

    Examples
    --------
    >>> from pvlib_course import datasets
    >>> spread_points(datasets.curve("rtc_france"))
    [0, 7, 14, 19, 25]
    """
    check_curve(curve, voltages=5, parameters=5)
    _, distinct = np.unique(curve.voltage, return_index=True)
    v, i, last = curve.voltage[distinct], curve.current[distinct], len(distinct) - 1
    above_chord = i - np.interp(v, v[[0, -1]], i[[0, -1]])
    knee = 2 + np.argmax(above_chord[2:-2])
    flat = 1 + np.argmin(np.abs(v[1:knee] - (v[0] + 2 * v[knee]) / 3))
    steep = knee + 1 + np.argmin(np.abs(i[knee + 1 : last] - (2 * i[knee] + i[last]) / 3))
    return [int(distinct[k]) for k in (0, int(flat), int(knee), int(steep), last)]


def _checked(points: Sequence[int], v: Array) -> list[int]:
    chosen = np.asarray(points)
    valid = chosen.shape == (5,) and chosen.dtype.kind in "iu"
    if not (valid and np.all((-len(v) <= chosen) & (chosen < len(v))) and len({*v[chosen]}) == 5):
        raise ValueError(
            f"points is {points}; give five indices from 0 to {len(v) - 1}, at different voltages."
        )
    return sorted((chosen % len(v)).tolist())
