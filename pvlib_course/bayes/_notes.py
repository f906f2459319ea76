"""Judging the chains and the posterior, and putting every doubt into a plain sentence."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import stats

from pvlib_course import diode
from pvlib_course._core import Array
from pvlib_course.bayes._frame import ORDER, Approximation, linear
from pvlib_course.bayes._kernels import CENTRE, HIGH, LOW, SHUNT
from pvlib_course.bayes._libraries import library
from pvlib_course.bayes._posterior import units
from pvlib_course.bayes._priors import Prior
from pvlib_course.fit import FitResult

# As Vehtari et al. recommend, Bayesian Analysis 16 (2021) 667.
MOST_R_HAT, LEAST_ESS = 1.01, 400


def diagnose(draws: Array) -> tuple[float, float, float]:
    """R-hat, and the bulk and tail effective sample sizes, of draws by (chain, draw)."""
    az = library("arviz")
    with np.errstate(all="ignore"):
        r_hat = az.rhat(draws) if len(draws) > 1 else math.nan
        tail = az.ess(draws, method="tail", prob=(0.05, 0.95))
        return float(r_hat), float(az.ess(draws, method="bulk")), float(tail)


def on_chains(diagnostics: Mapping[str, tuple[float, ...]], divergences: int) -> list[str]:
    """Why the chains have not converged; nothing if they have."""
    table, notes = np.array(list(diagnostics.values())), []
    r_hat, ess = table[:, 0].max(), table[:, 1:].min()
    if not r_hat <= MOST_R_HAT:
        notes.append(
            f"The chains are not shown to agree: R-hat is {r_hat:.3f}, and should be at most "
            f"{MOST_R_HAT}. Use more draws, and at least two chains."
        )
    if not ess >= LEAST_ESS:
        notes.append(
            f"The chains hold only {ess:.0f} effective draws, and should hold {LEAST_ESS}. "
            "Use more draws."
        )
    if divergences:
        notes.append(
            f"There were divergences ({divergences}): the sampler could not follow part of the "
            "posterior. Narrow the priors of what the data hardly determines."
        )
    return notes


def on_model(best: FitResult, near: Approximation, noise: float) -> list[str]:
    """Whether the residuals look like the independent noise that the likelihood assumes."""
    curve, r, n, notes = best.curve, best.residuals, len(best.curve), []
    if not best.converged:
        notes.append(
            "Least squares found no diode in these points, so the posterior mostly repeats the "
            "priors. Sweep through the knee, or reduce the noise."
        )
    squares = float(r @ r)
    correlation = float(r[1:] @ r[:-1]) / squares if best.rmse > noise / 10 else 0.0
    steep = np.abs(curve.current - curve.current[0]) > 0.1 * np.ptp(curve.current)
    if correlation > min(0.6, 3 / math.sqrt(n)):
        factor = math.sqrt(min(n, (1 + correlation) / (1 - correlation)))
        notes.append(
            f"The residuals form a pattern (neighbours correlate by {correlation:.2f}): the model "
            f"is wrong here, and the intervals are too narrow, by {factor:.1f} times or more."
        )
    elif correlation and min(steep.sum(), n - steep.sum()) >= 6:
        ratio = np.mean(r[steep] ** 2) / np.mean(r[~steep] ** 2)
        chance = stats.f.sf(ratio, steep.sum() - 3, n - steep.sum() - 2)
        if min(chance, 1 - chance) < 1e-3 and not 0.25 < ratio < 4:
            notes.append(
                f"The residuals past the knee are {math.sqrt(ratio):.2g} times those before it: "
                "the model's one level of noise is wrong here, and some intervals are too narrow."
            )
    if best.poor:
        notes.append("Even the best fit is poor: do not read these parameters as physics.")
    misses = diode.current(curve.voltage, near.parameters) - curve.current
    if misses @ misses > squares + 25 * max(squares / (n - 5), noise**2 / n):
        notes.append(
            f"The priors conflict with the data: they raise the RMSE from {best.rmse:.3g} to "
            f"{math.sqrt(misses @ misses / n):.3g} {curve.current_unit}. Check their units."
        )
    if curve.dark:
        notes.append("This is a dark curve, so it has no maximum power or fill factor.")
    return notes


def on_limits(
    draws: Mapping[str, Array], near: Approximation, priors: Mapping[str, Prior], best: FitResult
) -> list[str]:
    """Which unknowns reach a limit of their prior, so that the data does not end their interval."""
    notes = []
    for k, x in enumerate(linear([draws[name].ravel() for name in ORDER])):
        name, error, (centre, low, high) = (
            ORDER[k],
            near.errors[k],
            near.frame[k, [CENTRE, LOW, HIGH]],
        )
        prior, unit = priors[name], units(best.curve)[name]
        at_low, at_high = np.mean(x < low + error / 2), np.mean(x > high - error / 2)
        if k == SHUNT and low < error / 2:  # x is 1/Rsh, and its limit is as good as no shunt
            if at_low > 0.001:  # even a few draws so far out move the mean
                notes.append(
                    f"The data only bounds {name} from below, at about "
                    f"{1 / (centre + 2 * error):.3g} {unit}. {at_low:.1%} of the posterior lies "
                    "where no shunt could be seen, so the mean and the interval depend on the "
                    "prior: quote the bound."
                )
        elif name == "photocurrent" and best.curve.dark and prior.low == 0:
            continue
        elif name == "resistance_series" and low < error / 2 and at_low > 0.025 >= at_high:
            notes.append(
                f"The data only bounds {name} from above, at about {np.quantile(x, 0.95):.3g} "
                f"{unit}: it could be zero."
            )
        elif max(at_low, at_high) > 0.025:
            limit = prior.low if (at_low > at_high) != (k == SHUNT) else prior.high
            notes.append(
                f"The posterior of {name} reaches a limit of its prior, {limit:.3g} {unit}, and "
                "depends on that limit."
            )
    return notes
