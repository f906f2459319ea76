"""From a curve to its posterior."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from pvlib_course import diode, fit
from pvlib_course._core import Array, jit, note, require
from pvlib_course._core.checks import check_count
from pvlib_course.bayes import _frame, _notes
from pvlib_course.bayes._posterior import Posterior, units
from pvlib_course.bayes._priors import UNKNOWNS, chosen
from pvlib_course.curve import IVCurve, check_curve

# Tuning draws, target acceptance and thinning: for the first run, and for more careful repeats.
EFFORTS = (150, 0.8, 1), (300, 0.9, 2), (500, 0.97, 5)
# A good frame needs about 4 steps a draw. Beyond these, more of the same would not help.
MOST_STEPS, MOST_DOUBLINGS = 30, 7
# A poor fit, or so few points, can make a posterior of any shape. It gets one run, of 7 steps a
# draw at most, so that its answer or its failure comes as soon as any other.
FEW_POINTS, FEW_DOUBLINGS = 12, 3


def sample(
    curve: IVCurve,
    *,
    priors: str | Mapping[str, Any] | None = None,
    draws: int = 1000,
    chains: int = 4,
    seed: int | None = None,
    progress: bool = False,
) -> Posterior:
    r"""Draw from the posterior of the five parameters and the noise, with no starting guess.

    The first call in a process compiles the model, and says so; no later call does, whatever its
    curve and priors.

    Parameters
    ----------
    curve : IVCurve
        Light or dark, with at least 8 points.
    priors : str or mapping, optional
        By default each prior is uniform and many decades wide, scaled to the curve. "tada" (or
        "paper") gives `TADA_PRIORS`. A mapping replaces some of the defaults: its keys are names
        of `DiodeParameters`, "ideality" or "noise", and its values are ``(low, high)`` or `Prior`,
        in the curve's units.
    draws : int
        Kept from each chain.
    chains : int
        Convergence cannot be shown with fewer than 2.
    seed : int, optional
        The same seed gives the same draws.
    progress : bool
        Whether to show nutpie's progress bar.

    Returns
    -------
    Posterior
        In amperes, ohms and volts, or per cm² for a current density. Read its ``notes``.

    Raises
    ------
    ValueError
        If the curve cannot be fitted, or a prior or an option makes no sense.
    ImportError
        If the 'bayes' extra is not installed.

    Notes
    -----
    1. The errors are taken to be in the current, independent and normal. With the residuals
       :math:`r_j` of :math:`N` points and the noise :math:`\sigma`, the posterior is

       .. math:: p(\theta, \sigma \mid \mathrm{data}) \propto p(\theta) \, p(\sigma) \,
                 \sigma^{-N} \exp\left(-\sum_j r_j^2 / 2 \sigma^2\right).

    2. Least squares finds its mode. The Laplace approximation there gives a reparameterisation in
       which the unknowns are nearly independent.
    3. The No-U-Turn Sampler (Hoffman and Gelman) draws from the exact posterior in those terms.
    4. Chains that fail the tests of Vehtari and others are run again, at most twice, with smaller
       steps and thinning. A poor fit, or a curve of under 12 points, gets one short run.

    References
    ----------
    Tada K., "Bayesian estimation of equivalent circuit parameters of photovoltaic cells" (2021).

    Hoffman M. D. and Gelman A., J. Mach. Learn. Res. 15 (2014) 1593.

    Vehtari A. and others, Bayesian Anal. 16 (2021) 667, doi:10.1214/20-BA1221.

    Examples
    --------
    >>> from pvlib_course import datasets
    >>> posterior = sample(datasets.curve("rtc_france"), seed=0)
    >>> print(f"{posterior.verdict}: n = {posterior.ideality:.2f}")
    converged: n = 1.48
    """
    check_curve(curve)
    draws, chains = check_count("draws", draws, 4), check_count("chains", chains)
    rng = np.random.default_rng(None if seed is None else check_count("seed", seed, 0))
    if len(curve) < 8:
        raise ValueError(
            f"The curve has {len(curve)} points, too few for five parameters and the noise; "
            "measure at least 8."
        )
    model = require("pvlib_course.bayes._model", "bayes")
    with jit.uncompiled():  # compiled code rounds differently, and that would change the draws
        best = fit.least_squares(curve, noise="constant")
    used = chosen(priors, best)
    frame, errors = _frame.approximate(curve, best.parameters, used)
    data = model.data(curve, used, frame)
    # Chains cross between two modes slowly, and one longer run costs less than a repeat.
    least_thinning = 2 if _frame.bimodal(frame, errors, len(curve)) else 1
    hard = best.verdict != "converged" or len(curve) < FEW_POINTS

    for tune, target, thinning in EFFORTS:
        thin = max(thinning, least_thinning)
        unknowns, statistics = model.run(
            data,
            draws=draws * thin,
            chains=chains,
            tune=tune,
            target_accept=target,
            maxdepth=FEW_DOUBLINGS if hard else MOST_DOUBLINGS,
            seed=int(rng.integers(2**63)),
            progress_bar=progress,
        )
        unknowns, diverging = unknowns[..., ::thin], statistics["diverging"]
        statistics = {name: x[:, ::thin] for name, x in statistics.items()}
        # Thinning must not hide a divergence.
        statistics["diverging"] = diverging.reshape(chains, draws, thin).any(axis=2)
        values, divergences = _with_derived(unknowns, curve), int(diverging.sum())
        diagnostics = {name: _notes.diagnose(x) for name, x in values.items()}
        failures = list(_notes.on_chains(diagnostics, divergences))
        hopeless = hard or statistics["n_steps"].mean() > MOST_STEPS
        if not failures or hopeless or chains < 2 or chains * draws < _notes.LEAST_ESS:
            break

    *_, nNsVth, noise = np.median(unknowns, axis=(1, 2))
    with jit.uncompiled():
        verdict = fit.judge(curve, best.residuals, nNsVth, settled=best.converged)
    # Of a pattern, on_residuals says what it means for the intervals.
    notes = [*failures, *(each for each in verdict.notes if each.code != "residual_pattern")]
    notes += _notes.on_residuals(best, verdict.correlation, noise)
    notes += _notes.on_conflict(best, frame, noise)
    if verdict.poor or not verdict.converged:
        notes.append(note("no_conclusion"))
    else:
        notes += _notes.on_bounds(unknowns, frame, errors, used, curve)
    trace, converged = _trace(values, statistics, curve), not failures
    return Posterior(
        trace, converged, tuple(notes), diagnostics, divergences, used, curve, verdict.poor
    )


def _with_derived(unknowns: Array, curve: IVCurve) -> dict[str, Array]:
    """The unknowns by name, and whatever else the curve lets us work out from them."""
    values = dict(zip(UNKNOWNS, unknowns, strict=True))
    ideality = diode.ideality(values["nNsVth"], curve)
    if ideality is not None:
        values["ideality"] = ideality
    if not curve.dark:
        points = diode.key_points(list(unknowns[:5]))
        values |= {"p_mp": points.p_mp, "fill_factor": points.fill_factor}
    return values


def _trace(values: dict[str, Array], statistics: dict[str, Array], curve: IVCurve) -> Any:
    """An InferenceData in ArviZ 0, a DataTree in ArviZ 1."""
    az, dims = require("arviz", "bayes"), {"current": ["point"], "voltage": ["point"]}
    groups = {
        "posterior": values,
        "sample_stats": statistics,
        "observed_data": {"current": curve.current},
        "constant_data": {"voltage": curve.voltage},
    }
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*chain.*draw", UserWarning)  # more chains than draws
        old = az.__version__.startswith("0.")
        trace = az.from_dict(**groups, dims=dims) if old else az.from_dict(groups, dims=dims)
    for name in values:
        trace.posterior[name].attrs["units"] = units(curve)[name]
    return trace
