"""bayes.sample against the paper's model written directly in PyMC and sampled by nutpie.

    python benchmarks/bayes_speed.py [--repeats 3] [--warm]

Effective draws are the smallest bulk ESS of the five parameters. Our time is the whole call, with
its fit and diagnostics; the peer's is its sampling alone, on every core. Neither includes
compiling. The first call is timed from before the imports, with empty caches unless --warm.
"""

import argparse
import os
import tempfile
import time
import warnings
from typing import Any

import numpy as np

from pvlib_course import DiodeParameters, IVCurve, diode


def direct_model(curve: IVCurve) -> Any:
    """Tada's equation 4 with his priors and four Halley steps, compiled to start at the fit."""
    import nutpie
    import pymc as pm
    import pytensor.tensor as pt

    from pvlib_course import bayes, fit

    v, best = curve.voltage, fit.least_squares(curve)
    with pm.Model() as model:
        iph, i0, rs, rsh, a = (
            pm.Uniform(name, prior.low, prior.high) for name, prior in bayes.TADA_PRIORS.items()
        )
        noise = pm.Uniform("noise", 0, 1)
        log_factor = pt.log(i0 * rs * rsh / (a * (rs + rsh)))
        x = log_factor + (v + (i0 + iph) * rs) * rsh / (a * (rs + rsh))
        g = -pt.softplus(-x)
        for _ in range(4):
            w = pt.exp(g)
            g -= 2 * (g + w - x) * (1 + w) / (2 * (1 + w) ** 2 - (g + w - x) * w)
        pm.Normal("current", (a * (g - log_factor) - v) / rs, noise, observed=curve.current)
    start = best.parameters._asdict() | {"noise": best.rmse}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "PyTensor could not link")
        return nutpie.compile_pymc_model(model, initial_points=start, jitter_rvs=set())


def timed(function: Any, *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def measure(repeats: int, caches: str) -> None:
    start, cpu = time.perf_counter(), time.process_time()
    from pvlib_course import bayes, datasets, shading

    cell = datasets.curve("rtc_france")
    bayes.sample(cell, seed=0)
    first, cpu = time.perf_counter() - start, time.process_time() - cpu
    print(
        f"First call, {caches} caches: {first:.1f} s, {cpu:.1f} s of CPU "
        f"(target 40 s: {verdict(first <= 40)})"
    )

    import arviz as az
    import nutpie
    from numba.core import event

    curves, rng = (
        [datasets.curve(name) for name in datasets.CLASSIC_CURVES[1:]],
        np.random.default_rng(0),
    )
    for points in 200, 4000, 100_000:
        v = np.linspace(0, 39, points)
        current = rng.normal(diode.current(v, (9.0, 2e-10, 0.35, 300.0, 1.6)), 0.01)
        curves.append(IVCurve(v, current, name="simulated"))
    print("Later calls (target 3 s, compiling nothing)")
    for curve in curves:
        with event.install_recorder("numba:compile") as recorder:
            result, seconds = timed(bayes.sample, curve, seed=0)
        met = seconds <= 3 and result.converged and not recorder.buffer
        print(
            f"  {curve.name:12}{len(curve):7} points {seconds:5.2f} s, "
            f"{len(recorder.buffer) // 2} compilations: {verdict(met)}"
        )

    print("Hard curves (target 5 s), the slowest of five seeds")
    for name, light, points in ("shaded", [1, 0.5], 100), ("9 points", [1], 9):
        hard = [shading.simulate(light, points=points, noise=0.002, seed=k).curve for k in range(5)]
        seconds = max(timed(bayes.sample, curve, seed=0)[1] for curve in hard)
        print(f"  {name:12}{seconds:5.2f} s: {verdict(seconds <= 5)}")

    def effective(trace: Any) -> float:
        return min(float(az.ess(trace.posterior[name].values)) for name in DiodeParameters._fields)

    peer, ours, theirs = direct_model(cell), [], []
    for seed in range(repeats):
        result, seconds = timed(bayes.sample, cell, priors="tada", seed=seed)
        ours.append(effective(result.trace) / seconds)
        trace, seconds = timed(
            nutpie.sample, peer, draws=1000, chains=4, seed=seed, progress_bar=False
        )
        theirs.append(effective(trace) / seconds)
    ratio = np.median(ours) / np.median(theirs)
    print(f"Effective draws a second on R.T.C. France, median of {repeats}")
    print(
        f"  bayes.sample {np.median(ours):.0f}, direct model {np.median(theirs):.0f}: "
        f"{ratio:.0f} times (target 30: {verdict(bool(ratio >= 30))})"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--warm", action="store_true", help="use the caches on disk")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        if not arguments.warm:  # before numba and PyTensor are imported
            os.environ |= {"NUMBA_CACHE_DIR": folder, "PYTENSOR_FLAGS": f"base_compiledir={folder}"}
        measure(arguments.repeats, "existing" if arguments.warm else "empty")


if __name__ == "__main__":
    main()
