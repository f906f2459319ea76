"""Do the 90 % intervals of bayes.sample hold the truth 90 % of the time?

    python benchmarks/bayes_calibration.py [--curves 200] [--draws 500] [--seed 0]

The curves are simulated with pvlib: cells and modules of 1 mA to 20 A, with 25 to 100 points,
noise of 0.02 to 0.2 % of the photocurrent, and a shunt of 10 to 200 times Voc/Isc. Every curve
counts, whether or not it converged or has notes.
"""

import argparse

import numpy as np
from pvlib import pvsystem
from tqdm import trange

from pvlib_course import DiodeParameters, IVCurve, bayes

BOUND_ONLY = "lower_bound_only", "upper_bound_only"


def simulate(rng: np.random.Generator) -> tuple[IVCurve, dict[str, float]]:
    """A random device's noisy curve, and the truth about it."""

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    cells, iph = rng.choice([1, 36, 60, 72]), between(1e-3, 20)
    a, v_oc = cells * 0.0257 * rng.uniform(1, 2), cells * rng.uniform(0.55, 0.9)
    rs, rsh = v_oc / iph * between(0.01, 0.15), v_oc / iph * between(10, 200)
    parameters = DiodeParameters(iph, iph * np.exp(-v_oc / a), rs, rsh, a)
    noise, v = iph * between(2e-4, 2e-3), np.linspace(0, 1.02 * v_oc, rng.integers(25, 101))
    key = pvsystem.singlediode(*parameters)
    derived = {"p_mp": key["p_mp"], "fill_factor": key["p_mp"] / key["i_sc"] / key["v_oc"]}
    curve = IVCurve(v, rng.normal(pvsystem.i_from_v(v, *parameters), noise))
    return curve, parameters._asdict() | {"noise": noise} | derived


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--curves", type=int, default=200)
    parser.add_argument("--draws", type=int, default=500, help="from each of four chains")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng, rows, converged, bounded = np.random.default_rng(arguments.seed), [], 0, 0
    for number in trange(arguments.curves, disable=None):
        curve, truth = simulate(rng)
        result = bayes.sample(curve, draws=arguments.draws, seed=number)
        intervals = {name: result.interval(name, 0.9) for name in truth}
        rows.append([low <= truth[name] <= high for name, (low, high) in intervals.items()])
        converged += result.converged
        bounded += any(note.code in BOUND_ONLY for note in result.notes)
    print(f"{len(rows)} simulated curves: {converged} converged, {bounded} only bound a parameter")
    chance = 100 * np.sqrt(0.9 * 0.1 / len(rows))
    print(f"Coverage of 90 % intervals (target 85 to 95 %; chance gives ± {chance:.1f} for each)")
    for name, share in [*zip(truth, np.mean(rows, axis=0), strict=True), ("all", np.mean(rows))]:
        print(f"  {name:20}{100 * share:5.1f} %  {'met' if 0.85 <= share <= 0.95 else 'MISSED'}")


if __name__ == "__main__":
    main()
