"""Least squares: from a curve to its parameters, their standard errors and the verdict."""

import math
from collections.abc import Iterator

from pvlib_course import diode
from pvlib_course._core import Array, Note, checks, note
from pvlib_course.curve import IVCurve, check_curve
from pvlib_course.diode import DiodeParameters
from pvlib_course.fit import _search
from pvlib_course.fit._result import FitResult
from pvlib_course.fit._verdict import judge

LOOSE = 0.5  # a relative standard error at which ±2 of them reach zero
LOOSE_I0 = 2.0  # the saturation current matters on a logarithmic scale, so it is allowed more
SHARP_KNEE = 1e-50  # an I0 / Iph that needs Voc / nNsVth over 115; real cells stay under 50


def least_squares(curve: IVCurve, *, residual: str = "current") -> FitResult:
    r"""The physical parameters with the least sum of squared residuals.

    Parameters
    ----------
    curve : IVCurve
        Light or dark, with at least 6 different voltages.
    residual : {"current", "implicit"}
        "current" solves the equation at each voltage and compares currents, which is right when
        the noise is in the current. "implicit" puts the measured current into the equation, as
        most published comparisons do.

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

    References
    ----------
    G. H. Golub and V. Pereyra, SIAM J. Numer. Anal. 10 (1973) 413, doi:10.1137/0710036.

    D. W. Marquardt, J. Soc. Indust. Appl. Math. 11 (1963) 431, doi:10.1137/0111030.

    Examples
    --------
    >>> from pvlib_course import datasets
    >>> result = least_squares(datasets.curve("rtc_france"))
    >>> print(f"{result.parameters.resistance_series:.5f} Ω, RMSE {result.rmse:.6e} A")
    0.03655 Ω, RMSE 7.730063e-04 A
    """
    checks.check_choice("residual", residual, ("current", "implicit"))
    check_curve(curve, voltages=6, parameters=5)
    found, residuals, rest = _search.search(curve.voltage, curve.current, residual == "implicit")
    volt, ampere, rmse, steps, settled = rest
    parameters, errors = unscaled(found, float(volt), float(ampere))
    # How well the model follows the curve is a question about currents, whatever was minimised.
    misses = residuals
    if residual == "implicit":
        misses = diode.current(curve.voltage, parameters) - curve.current
    own = doubts(curve, parameters, errors)
    verdict = judge(curve, misses, parameters.nNsVth, settled=settled, doubts=own)[:3]
    return FitResult(parameters, errors, float(rmse), *verdict, residuals, residual, steps, curve)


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
    loose = []
    for name, value, error in zip(parameters._fields, parameters, errors, strict=True):
        if name == "photocurrent" and curve.dark:
            continue
        if value in (0, math.inf):
            yield note("held_at_bound", name=name, value=value)
        elif not error <= value * (LOOSE_I0 if name == "saturation_current" else LOOSE):
            loose.append(name)
    if loose:
        yield note("undetermined", names=", ".join(loose))
    if parameters.saturation_current < SHARP_KNEE * parameters.photocurrent:
        yield note("sharp_knee")
