"""Least squares: from a curve to its parameters, their standard errors and the verdict."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pvlib_course import diode
from pvlib_course._core import Array, Note, checks, counted, note
from pvlib_course.curve import IVCurve, check_curve
from pvlib_course.diode import DiodeParameters
from pvlib_course.fit import _noise, _search
from pvlib_course.fit._result import FitResult
from pvlib_course.fit._verdict import judge

LOOSE = 0.5  # a relative standard error at which ±2 of them reach zero
LOOSE_I0 = 2.0  # the saturation current matters on a logarithmic scale, so it is allowed more
NEGLIGIBLE = 0.1  # a resistance that costs under this share of voltage or current need not be known
LIT_RANGE = 0.2  # of a dark sweep: light delivers current this far, and an offset does not
REWEIGHTINGS = 2  # further rounds change the parameters by far less than their standard errors
SHARP_KNEE = 1e-50  # an I0 / Iph that needs Voc / nNsVth over 115; real cells stay under 50


class _Solution(NamedTuple):
    parameters: DiodeParameters
    errors: DiodeParameters
    residuals: Array  # unweighted, in the curve's unit of current
    weights: Array
    rows: Array  # the weighted Jacobian and residuals, in units of the largest current
    steps: int
    settled: bool


def least_squares(
    curve: IVCurve,
    *,
    residual: str = "current",
    noise: str | None = None,
    robust: bool = False,
    correlated: bool = False,
    ripple: float = 0.0,
) -> FitResult:
    r"""The physical parameters with the least sum of squared residuals.

    Parameters
    ----------
    curve : IVCurve
        With at least 6 different voltages. A dark curve is given no photocurrent.
    residual : {"current", "implicit"}
        "current" solves the equation at each voltage and compares currents, which is right when
        the noise is in the current. "implicit" puts the measured current into the equation, as
        most published comparisons do; it takes neither `noise` nor `robust`.
    noise : {"constant", "proportional", "voltage"}, optional
        The noise is of one size in the current; or grows with the current; or is in the voltage
        too, and so largest where the curve is steep. By default it is "constant" in the light and
        "proportional" in the dark. If "constant" is plainly wrong, a note names a better one.
    robust : bool
        Leave out stray points, up to a tenth of all; the result's ``curve`` holds the rest.
        Otherwise a note names the worst, as it does one that has no near neighbour to refute it.
    correlated : bool
        Widen the standard errors where the residuals form a pattern.
    ripple : float
        The standard deviation of slow noise in the current, in amperes, as `features.find_steps`
        measures it. A pattern of that size does not make the fit poor.

    Returns
    -------
    FitResult
        The parameters and their standard errors in amperes, ohms and volts, or per cm² for a
        current density. Read its ``notes``.

    Raises
    ------
    ValueError
        If the curve has too few points or a constant current.

    Notes
    -----
    1. With :math:`V_\mathrm{d} = V + I R_\mathrm{s}`, the implicit residual of a point is

       .. math:: r = I_\mathrm{ph} - I_0 (e^{V_\mathrm{d}/a} - 1) - V_\mathrm{d}/R_\mathrm{sh} - I.

       Given :math:`R_\mathrm{s}` and :math:`a`, it is linear in the other three parameters, whose
       best values follow directly. This is variable projection (Golub and Pereyra).
    2. The best of 42 pairs of :math:`R_\mathrm{s}` and :math:`a` is the start.
    3. Levenberg-Marquardt steps in
       :math:`(I_\mathrm{ph}, \ln I_0, R_\mathrm{s}, 1/R_\mathrm{sh}, 1/a)` solve

       .. math:: (J^\mathsf{T} J + \lambda D) \delta = -J^\mathsf{T} r,

       where :math:`D` is the diagonal of :math:`J^\mathsf{T} J`. They minimise the implicit
       residual first, and then the one that was asked for. A parameter that would turn negative
       is held at its bound while the rest are fitted, and a note says so.
    4. For :math:`N` points, the covariance of the unknowns is
       :math:`(J^\mathsf{T} J)^{-1} \, r^\mathsf{T} r / (N - 5)`.
    5. With other `noise`, each residual is divided by :math:`\sqrt{c^2 + z^2}`, where :math:`z` is
       the model's :math:`|I|` or :math:`|dI/dV|` and the floor :math:`c` is the likeliest one.
       Fit and weights are found in turn (iteratively reweighted least squares).
    6. A stray point lies over 6 standard deviations from the fit to the others. The deviation is
       taken from the median residual, of all points or of its neighbours, whichever is larger.
    7. Residuals whose neighbours correlate by :math:`\rho` hold fewer independent readings, so
       `correlated` multiplies the standard errors by :math:`\sqrt{(1 + \rho) / (1 - \rho)}`,
       or by the root of twice their integrated autocorrelation time if that is less.

    References
    ----------
    Golub G. H. and Pereyra V., SIAM J. Numer. Anal. 10 (1973) 413, doi:10.1137/0710036.

    Marquardt D. W., J. Soc. Indust. Appl. Math. 11 (1963) 431, doi:10.1137/0111030.

    Examples
    --------
    >>> from pvlib_course import datasets
    >>> result = least_squares(datasets.curve("rtc_france"))
    >>> print(f"{result.parameters.resistance_series:.5f} Ω, RMSE {result.rmse:.6e} A")
    0.03655 Ω, RMSE 7.730063e-04 A
    """
    checks.check_choice("residual", residual, ("current", "implicit"))
    check_curve(curve, voltages=6, parameters=5)
    checks.check_choice("noise", noise, (None, *_noise.MODELS))
    checks.check_number("ripple", ripple, 0, ends="[)")
    implicit = residual == "implicit"
    if implicit and (robust or noise not in (None, "constant")):
        raise ValueError("noise and robust describe the current; use them with residual='current'.")
    noise = noise or ("proportional" if curve.dark and not implicit else "constant")
    curve, found, choices = _without_strays(curve, noise, implicit, robust)
    parameters, errors, n = found.parameters, found.errors, len(curve)

    # How well the model follows the curve is a question about currents, whatever was minimised.
    misses = found.residuals
    if implicit:
        misses = diode.current(curve.voltage, parameters) - curve.current
    weights = None if noise == "constant" else found.weights
    judged = partial(
        judge,
        curve,
        misses,
        parameters.nNsVth,
        settled=found.settled,
        weights=weights,
        ripple=ripple,
    )
    if correlated and judged().correlation:
        factor = _noise.widening(misses * found.weights)
        errors = DiodeParameters(*(factor * error for error in errors))
        choices.append(note("errors_widened", factor=factor))
    converged, poor, notes, _ = judged(doubts=doubts(curve, parameters, errors))
    if correlated:
        notes = tuple(each for each in notes if each.code != "residual_pattern")
    return FitResult(
        parameters=parameters,
        standard_errors=errors,
        rmse=math.sqrt(found.residuals @ found.residuals / n),
        converged=converged,
        poor=poor,
        notes=(*notes, *choices),
        residuals=found.residuals,
        residual=residual,
        iterations=found.steps,
        curve=curve,
        noise=noise,
    )


def _without_strays(
    curve: IVCurve, noise: str, implicit: bool, robust: bool
) -> tuple[IVCurve, _Solution, list[Note]]:
    """The points that are kept, their fit, and notes on strays and on the noise."""
    v, i, notes = curve.voltage, curve.current, []
    left_out: list[float] = []
    lit = i[(v > 0) & (v < LIT_RANGE * v[-1])] if curve.dark else i[:0]
    if stray_light := len(lit) >= 3 and lit.min() > 3 * np.abs(np.diff(lit)).mean():
        notes.append(note("stray_light", current=lit[0], unit=curve.current_unit))
    while True:
        found = _reweighted(v, i, curve.dark and not stray_light, noise, implicit)
        if implicit:
            return curve, found, notes
        k, sure = _noise.stray(found.rows)
        if (
            k is None
            or not (robust and sure)
            or len(left_out) + 1 > _noise.MOST_STRAYS * len(curve)
        ):
            break
        left_out.append(v[k])
        v, i = np.delete(v, k), np.delete(i, k)
        v.flags.writeable = i.flags.writeable = False  # like a curve's, or numba would compile anew
    if left_out:
        curve = replace(curve, voltage=v, current=i)
        where = ", ".join(f"{volts:.4g}" for volts in sorted(left_out)[:10])
        notes.append(note("strays_not_fitted", points=counted(len(left_out), "point"), where=where))
    if k is not None:
        notes.append(note("dominating_point", voltage=v[k], current=i[k], unit=curve.current_unit))
    if noise != "constant":
        notes.append(note("weighted", noise=noise, meaning=_noise.MODELS[noise]))
    elif k is None and (ratio := _noise.inequality(i, found.rows[_search.RESIDUAL])) != 1:
        code = "voltage_noise" if ratio > 1 and not curve.dark else "proportional_noise"
        notes.append(note(code, ratio=ratio))
    return curve, found, notes


def _reweighted(v: Array, i: Array, dark: bool, noise: str, implicit: bool) -> _Solution:
    """The fit, and the weights that its own residuals call for."""
    weights = np.ones(len(v))
    if noise == "proportional":  # to begin with, by the measured currents, clear of zero
        weights = np.abs(i).max() / np.hypot(i, np.quantile(np.abs(i[i != 0]), 0.1))
    found = _solved(v, i, weights, dark, implicit)
    for _ in range(0 if noise == "constant" else REWEIGHTINGS):
        with np.errstate(all="ignore"):
            size = _noise.sensitivity(noise, v, i + found.residuals, found.parameters)
            weights = _noise.weights(found.rows / found.weights, size, dark)
        if np.isfinite(weights).all():
            found = _solved(v, i, weights, dark, implicit)
    return found


def _solved(v: Array, i: Array, weights: Array, dark: bool, implicit: bool) -> _Solution:
    found, rows, (volt, ampere, steps, settled) = _search.search(v, i, weights, dark, implicit)
    parameters, errors = unscaled(found, float(volt), float(ampere))
    residuals = rows[_search.RESIDUAL] * (ampere / weights)
    return _Solution(parameters, errors, residuals, weights, rows, steps, bool(settled))


def unscaled(found: Array, volt: float, ampere: float) -> tuple[DiodeParameters, DiodeParameters]:
    """The parameters and their standard errors, from the search's unknowns and variances."""
    (iph, log_i0, rs, shunt, inverse_a), variances = found.tolist()
    ohm, i0 = volt / ampere, ampere * math.exp(log_i0)
    rsh = ohm / shunt if shunt else math.inf
    a = volt / inverse_a if inverse_a else math.inf
    # To first order, an error is the unknown's times the derivative. A singular fit gives inf.
    derivatives = ampere, i0, ohm, rsh * rsh / ohm, a * a / volt
    errors = [
        derivative * math.sqrt(variance) if variance >= 0 and derivative < math.inf else math.inf
        for derivative, variance in zip(derivatives, variances, strict=True)
    ]
    return DiodeParameters(iph * ampere, i0, rs * ohm, rsh, a), DiodeParameters(*errors)


def doubts(curve: IVCurve, parameters: DiodeParameters, errors: DiodeParameters) -> Iterator[Note]:
    """Notes on parameters that are at a bound, loosely determined or implausible."""
    loose, unit = [], curve.resistance_unit
    for name, value, error in zip(parameters._fields, parameters, errors, strict=True):
        if error <= value * (LOOSE_I0 if name == "saturation_current" else LOOSE) < math.inf:
            continue
        if value in (0, math.inf):
            yield note("held_at_bound", name=name, value=value)
        ohm = curve.voltage[-1] / np.abs(curve.current).max()
        if name == "resistance_series":
            side, bound = "below", value + 2 * error
            matters = not bound < NEGLIGIBLE * ohm
        elif name == "resistance_shunt" and 0 < value < math.inf:
            side, bound = "above", value / (1 + 2 * error / value)  # 1/Rsh has the normal error
            matters = not bound > ohm / NEGLIGIBLE
        else:
            matters = 0 < value < math.inf
        if matters:
            loose.append(name)
        elif 0 < value < math.inf:
            yield note("only_bounded", name=name, side=side, bound=bound, unit=unit)
    if loose:
        yield note("undetermined", names=", ".join(loose))
    if parameters.saturation_current < SHARP_KNEE * parameters.photocurrent:
        yield note("sharp_knee")
