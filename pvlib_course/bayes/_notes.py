"""The posterior's own doubts: about the chains, the likelihood and the priors."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from scipy import stats

from pvlib_course import diode
from pvlib_course._core import Array, Note, note, require
from pvlib_course.bayes._frame import Frame, parameters, to_linear
from pvlib_course.bayes._kernels import IPH, RS, RSH
from pvlib_course.bayes._posterior import units
from pvlib_course.bayes._priors import UNKNOWNS, Prior
from pvlib_course.curve import IVCurve
from pvlib_course.fit import FitResult

MOST_R_HAT, LEAST_ESS = 1.01, 400  # as Vehtari and others recommend
KNEE = 0.1  # the share of its range by which the current has fallen where the steep part starts
RARE, UNEQUAL = 1e-3, 4  # a ratio of variances counts if chance seldom gives it, and it is large
CONFLICT = 25  # a rise in chi-squared of five standard deviations
TAIL = 0.025  # this share of the draws at a bound puts the end of a 95 % interval there
FAR_TAIL = 0.001  # even so few draws of an invisible shunt move the mean


def diagnose(draws: Array) -> tuple[float, float, float]:
    """R-hat, and the bulk and tail effective sample sizes, of draws by (chain, draw)."""
    az = require("arviz", "bayes")
    with np.errstate(all="ignore"):
        r_hat = az.rhat(draws) if len(draws) > 1 else math.nan
        tail = az.ess(draws, method="tail", prob=(0.05, 0.95))
        return float(r_hat), float(az.ess(draws, method="bulk")), float(tail)


def on_chains(diagnostics: Mapping[str, tuple[float, ...]], divergences: int) -> Iterator[Note]:
    """Why the chains have not converged; nothing if they have."""
    table = np.array(list(diagnostics.values()))
    r_hat, ess = table[:, 0].max(), table[:, 1:].min()
    if not r_hat <= MOST_R_HAT:
        yield note("r_hat", r_hat=r_hat, most=MOST_R_HAT)
    if not ess >= LEAST_ESS:
        yield note("few_draws", ess=ess, least=LEAST_ESS)
    if divergences:
        yield note("divergences", count=divergences)


def on_residuals(best: FitResult, correlation: float, noise: float) -> Iterator[Note]:
    """Whether the residuals look like the independent noise that the likelihood assumes."""
    if best.rmse <= noise / 10:  # a prior holds the noise far above them, so they do not matter
        return
    current, squares = best.curve.current, best.residuals**2
    steep = np.abs(current - current[0]) > KNEE * np.ptp(current)
    past, before = squares[steep], squares[~steep]
    if correlation:
        factor = math.sqrt(min(len(current), (1 + correlation) / (1 - correlation)))
        yield note("correlated_residuals", correlation=correlation, factor=factor)
    elif min(len(past), len(before)) >= 6:
        ratio = past.mean() / before.mean()
        chance = stats.f.sf(ratio, len(past) - 3, len(before) - 2)  # the five parameters, shared
        if min(chance, 1 - chance) < RARE and not 1 / UNEQUAL < ratio < UNEQUAL:
            yield note("unequal_residuals", ratio=math.sqrt(ratio))


def on_conflict(best: FitResult, frame: Frame, noise: float) -> Iterator[Note]:
    """Whether the priors keep the model far from its best fit."""
    curve, n = best.curve, len(best.curve)
    residuals = diode.current(curve.voltage, parameters(frame.centre)) - curve.current
    allowed = math.sqrt(np.mean(residuals**2))
    variance = max(best.rmse**2 * n / (n - 5), noise**2 / n)
    if n * (allowed**2 - best.rmse**2) > CONFLICT * variance:
        yield note("prior_conflict", best=best.rmse, allowed=allowed, unit=curve.current_unit)


def on_bounds(
    unknowns: Array, frame: Frame, errors: Array, priors: Mapping[str, Prior], curve: IVCurve
) -> Iterator[Note]:
    """Which unknowns reach a bound of their prior, so that the data does not end their interval."""
    x = to_linear(unknowns)
    for k in frame.order:
        name, margin = UNKNOWNS[k], errors[k] / 2
        prior, unit = priors[name], units(curve)[name]
        at_low = np.mean(x[k] < frame.low[k] + margin)
        at_high = np.mean(x[k] > frame.high[k] - margin)
        reaches_zero = frame.low[k] < margin
        if k == RSH and reaches_zero:  # x is 1/Rsh, so its bound is as good as no shunt
            if at_low > FAR_TAIL:
                bound = 1 / (frame.centre[k] + 2 * errors[k])
                yield note("lower_bound_only", name=name, bound=bound, unit=unit, share=at_low)
        elif k == IPH and curve.dark and prior.low == 0:
            continue
        elif k == RS and reaches_zero and at_low > TAIL >= at_high:
            yield note("upper_bound_only", name=name, bound=np.quantile(x[k], 0.95), unit=unit)
        elif max(at_low, at_high) > TAIL:
            lowest, highest = (prior.high, prior.low) if k == RSH else (prior.low, prior.high)
            limit = lowest if at_low > at_high else highest
            yield note("prior_limit", name=name, limit=limit, unit=unit)
