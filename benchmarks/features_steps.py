"""How often `features.extract` counts the steps of simulated curves rightly, and where it fails.

Every curve has 40 to 500 points and up to 0.3 % of noise. Each fault of `spoiled` then strikes it
or not, independently of the others and of the size of its steps.

The thresholds were chosen on seeds from 1000 up. The default seed, 0, played no part in that.
"""

import argparse

import numpy as np
import pandas as pd

from pvlib_course import DiodeParameters, IVCurve, diode, features, shading

LEAST_STEP = 0.03  # of Isc
CHANCES = {"ripple": 0.4, "drift": 0.4, "unsettled": 0.25, "quantised": 0.3, "outliers": 0.25}


def slow_noise(rng: np.random.Generator, points: int) -> np.ndarray:
    """Of standard deviation 1: a sine of 2 to 8 periods, or a wander made of 0.5 to 6 periods."""
    periods = rng.uniform(2, 8, 1) if rng.random() < 0.5 else rng.uniform(0.5, 6, 12)
    turns = np.outer(np.linspace(0, 1, points), periods) + rng.random(len(periods))
    return np.sin(2 * np.pi * turns).sum(axis=1) * np.sqrt(2 / len(periods))


def spoiled(rng: np.random.Generator, curve: IVCurve) -> tuple[IVCurve, dict[str, bool]]:
    """The curve as a real tracer might record it, and which faults it has."""
    has = {fault: rng.random() < chance for fault, chance in CHANCES.items()}
    current, i_sc, points = curve.current.copy(), curve.current[0], len(curve)
    if has["ripple"]:  # a standard deviation of 0.1 to 1.5 %
        current *= 1 + 0.001 * 15 ** rng.random() * slow_noise(rng, points)
    if has["drift"]:  # the light changes by up to 2 % during the sweep
        current *= 1 + np.linspace(0, rng.uniform(-0.02, 0.02), points)
    if has["unsettled"]:  # the first one or two readings are 2 to 8 % high or low
        current[: rng.integers(1, 3)] *= 1 + rng.choice([-1, 1]) * rng.uniform(0.02, 0.08)
    if has["outliers"]:  # one to three readings are out by 5 to 50 % of Isc
        for point in rng.integers(points, size=rng.integers(1, 4)):
            current[point] += rng.choice([-1, 1]) * rng.uniform(0.05, 0.5) * i_sc
    if has["quantised"]:  # 8 to 12 bits, on a range of 1.25 Isc
        digit = 1.25 * i_sc / 2 ** rng.integers(8, 13)
        current = digit * np.round(current / digit)
    return IVCurve(curve.voltage, current), has


def laboratory_cell(rng: np.random.Generator) -> IVCurve:
    """About 150 points of a cell whose plateau sags by 5 to 15 %, with 0.5 % of slow noise."""
    v = np.linspace(rng.choice([0, -0.1, -0.2]), rng.uniform(1.02, 1.15), rng.integers(120, 180))
    a = rng.uniform(0.035, 0.07)
    shunt = 0.75 / rng.uniform(0.05, 0.15)  # the plateau ends near 0.75 V
    current = diode.current(v, (1, np.exp(-1 / a), rng.uniform(0.02, 0.12), shunt, a))
    current *= 1 + 0.005 * slow_noise(rng, len(v))
    return IVCurve(v, 0.003 * rng.normal(current, rng.uniform(0, 0.001)))


def random_module(rng: np.random.Generator) -> tuple[DiodeParameters, int]:
    """A silicon module, new or worn, and its number of cells."""
    cells, i_sc = int(rng.choice([36, 60, 72])), rng.uniform(1, 10)
    v_oc = cells * rng.uniform(0.55, 0.7)
    a = rng.uniform(1, 1.5) * cells * diode.thermal_voltage(rng.uniform(10, 65))
    series, shunt = rng.uniform(0.02, 0.12), 10 ** rng.uniform(1.5, 3)  # in units of Voc / Isc
    ohm = v_oc / i_sc
    return DiodeParameters(i_sc, i_sc * np.exp(-v_oc / a), series * ohm, shunt * ohm, a), cells


def random_curve(rng: np.random.Generator, steps: int) -> tuple[shading.ShadedCurve, float]:
    """A curve with so many steps, each of at least `LEAST_STEP`, and its noise as a share of Isc.

    A group has 4 cells or more, about 2.5 V, so cuts lie anywhere from near 0 V to near Voc.
    """
    points = round(40 * (500 / 40) ** rng.random())
    noise = rng.uniform(0, 0.003)
    while True:
        parameters, cells = random_module(rng)
        sizes = 4 + rng.multinomial(cells - 4 * steps, rng.dirichlet(np.ones(steps)))
        heights = LEAST_STEP + (1 - steps * LEAST_STEP) * rng.dirichlet(np.ones(steps))
        light = np.cumsum(heights)[::-1]
        truth = shading.simulate(
            light, parameters, sizes=sizes, points=points, noise=noise, seed=rng
        )
        drops = -np.diff([*truth.levels, 0]) / truth.levels[0]
        if truth.count == steps and drops.min() >= LEAST_STEP:
            return truth, noise


def trial(count: int, seed: int, faults: bool = True) -> pd.DataFrame:
    """One row for each of `count` curves, with equally many of 1, 2, 3 and 4 steps."""
    rng, rows = np.random.default_rng(seed), []
    for k in range(count):
        truth, noise = random_curve(rng, 1 + k % 4)
        curve, has = spoiled(rng, truth.curve) if faults else (truth.curve, {})
        found = features.extract(curve)
        edges = np.array([0, *truth.cuts, truth.v_oc])
        right = len(found.steps) == truth.count
        rows.append(
            {
                "true steps": truth.count,
                "found": len(found.steps),
                "right": right,
                "points": len(truth.curve),
                "noise, %": 100 * noise,
                "smallest step, %": -100 * np.diff([*truth.levels, 0]).max() / truth.levels[0],
                "points on the narrowest step": np.histogram(truth.curve.voltage, edges)[0].min(),
                "cut error": np.abs(edges[1:-1] - found.cuts).max(initial=0) if right else np.nan,
                "power error": found.p_mp / truth.p_mp - 1,
                **has,
            }
        )
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--curves", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-faults", action="store_true", help="white noise only")
    arguments = parser.parse_args()
    table = trial(arguments.curves, arguments.seed, faults=not arguments.no_faults)
    unshaded, shaded = table[table["true steps"] == 1], table[table["true steps"] > 1]
    print(f"right count on {table.right.mean():.2%} of {len(table)} curves (target: at least 97 %)")
    print(
        f"false steps on {1 - unshaded.right.mean():.2%} of {len(unshaded)} unshaded curves "
        "(target: at most 1 %)"
    )
    over = (shaded["found"] > shaded["true steps"]).sum()
    print(f"shaded curves: {over} with too many steps, {(~shaded.right).sum() - over} with too few")
    print(f"95 % of worst cuts are within {shaded['cut error'].quantile(0.95):.2f} V")
    print(f"95 % of Pmp are within {table['power error'].abs().quantile(0.95):.2%}")
    rng = np.random.default_rng(arguments.seed)
    cells = [features.find_steps(laboratory_cell(rng)).count > 1 for _ in range(len(unshaded))]
    print(f"false steps on {np.mean(cells):.2%} of {len(cells)} wandering laboratory cells")
    for fault in table.columns.intersection(list(CHANCES)):
        right = table.right[table[fault]]
        print(f"  {fault:16} wrong on {(~right).sum():3} of {len(right)}")
    print("\nWhere it fails, among the shaded curves:")
    for name, edges in {
        "true steps": [1, 2, 3, 4],
        "points": [39, 60, 120, 500],
        "noise, %": [0, 0.1, 0.2, 0.3],
        "smallest step, %": [2.99, 5, 10, 50],
        "points on the narrowest step": [-1, 2, 4, 8, 500],
    }.items():
        print(f"  {name}")
        for span, right in shaded.right.groupby(pd.cut(shaded[name], edges), observed=True):
            print(f"    {span!s:14} wrong on {(~right).sum():3} of {len(right)}")


if __name__ == "__main__":
    main()
