"""From a curve to its posterior."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import numpy as np

from pvlib_course import diode, fit
from pvlib_course._core import Array
from pvlib_course.bayes import _frame, _notes
from pvlib_course.bayes._libraries import library, trace_from
from pvlib_course.bayes._posterior import Posterior, check_count, units
from pvlib_course.bayes._priors import UNKNOWNS, chosen
from pvlib_course.curve import IVCurve, check_curve

# Tuning draws, target acceptance and thinning: for the first run, and for more careful repeats.
EFFORTS = (150, 0.8, 1), (300, 0.9, 2), (500, 0.97, 5)
# Good coordinates need about 4 steps a draw. Beyond these, more of the same would not help.
MOST_STEPS, MOST_DOUBLINGS = 30, 7


def sample(
    curve: IVCurve,
    *,
    priors: str | Mapping[str, Any] | None = None,
    draws: int = 1000,
    chains: int = 4,
    seed: int | None = None,
    progress: bool = False,
) -> Posterior:
    """Draw from the posterior of the five parameters and the noise, with no starting guess.

    The errors are taken to be in the current, independent and normal. NUTS starts around the
    least-squares fit, in coordinates that remove the correlations. Chains that fail to converge
    are run again, at most twice, with smaller steps and thinning. The first call in a process
    compiles the model; no later call does, whatever its curve and priors.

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

    Raises
    ------
    ValueError
        If the curve cannot be fitted, or a prior or an option makes no sense.
    ImportError
        If the 'bayes' extra is not installed.

    References
    ----------
    K. Tada, "Bayesian estimation of equivalent circuit parameters of photovoltaic cells" (2021).
    """
    check_curve(curve)
    check_count("draws", draws, 4)
    check_count("chains", chains, 1)
    if seed is not None:
        check_count("seed", seed, 0)
    if len(curve) < 8:
        raise ValueError(
            f"The curve has {len(curve)} points, too few for five parameters and the noise; "
            "measure at least 8."
        )
    for name in "arviz", "pymc", "nutpie":
        library(name)
    model = import_module("pvlib_course.bayes._model")
    best = fit.least_squares(curve)
    used = chosen(priors, best)
    near = _frame.approximate(curve, best.parameters, used)
    data, rng = model.data(curve, used, near), np.random.default_rng(seed)

    # Chains cross between two humps slowly, and one longer run costs less than a repeat.
    least_thinning = 2 if _frame.two_humps(near, len(curve)) else 1

    for tune, target, thinning in EFFORTS:
        thin = max(thinning, least_thinning)
        settings = {"tune": tune, "target_accept": target, "seed": int(rng.integers(2**63))}
        unknowns, statistics = model.run(
            data,
            int(draws) * thin,
            chains=int(chains),
            maxdepth=MOST_DOUBLINGS,
            progress_bar=progress,
            **settings,
        )
        divergences = int(statistics["diverging"].sum())
        # Thinning must not hide a divergence.
        statistics["diverging"] = statistics["diverging"].reshape(chains, draws, thin).any(axis=2)
        statistics = {name: x[:, :: x.shape[1] // draws] for name, x in statistics.items()}
        values = _with_derived(unknowns[..., ::thin], curve)
        diagnostics = {name: _notes.diagnose(x) for name, x in values.items()}
        notes = _notes.on_chains(diagnostics, divergences)
        hopeless = not best.converged or statistics["n_steps"].mean() > MOST_STEPS
        if not notes or hopeless or chains < 2 or chains * draws < _notes.LEAST_ESS:
            break

    converged = not notes
    notes += _notes.on_model(best, near, float(np.median(values["noise"])))
    notes += _notes.on_limits(values, near, used, best)
    groups = {
        "posterior": values,
        "sample_stats": statistics,
        "observed_data": {"current": curve.current},
        "constant_data": {"voltage": curve.voltage},
    }
    trace = trace_from(groups, dims={"current": ["point"], "voltage": ["point"]})
    for name in values:
        trace.posterior[name].attrs["units"] = units(curve)[name]
    return Posterior(trace, converged, tuple(notes), diagnostics, divergences, used, curve)


def _with_derived(unknowns: Array, curve: IVCurve) -> dict[str, Array]:
    values = dict(zip(UNKNOWNS, unknowns, strict=True))
    ideality = diode.ideality(values["nNsVth"], curve)
    if ideality is not None:
        values["ideality"] = ideality
    if not curve.dark:
        points = diode.key_points(list(unknowns[:5]))
        values |= {"p_mp": points.p_mp, "fill_factor": points.fill_factor}
    return values
