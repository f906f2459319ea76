"""How often the truth lies within two standard errors of a feature; it should be about 95 %.

The constants were chosen on seeds from 1000 up. The default seed, 0, played no part in that.
"""

import argparse

import numpy as np
import pandas as pd
from features_steps import random_module, slow_noise

from pvlib_course import IVCurve, diode, features

NAMES = "i_sc", "v_oc", "p_mp", "fill_factor"
KINDS = "current noise", "voltage noise", "ripple", "coarse", "short"


def random_sweep(rng: np.random.Generator, kind: str) -> tuple[IVCurve, np.ndarray]:
    """A sweep of 40 to 400 points with 0.05 to 0.5 % of noise and one more fault, and its truth."""
    module, _ = random_module(rng)
    v_oc, i_sc = float(diode.voltage(0.0, module)), float(diode.current(0.0, module))
    fine = np.linspace(0.5, 1, 1000) * v_oc
    p_mp = (fine * diode.current(fine, module)).max()
    points = rng.integers(12, 30) if kind == "coarse" else round(40 * 10 ** rng.random())
    ends = rng.choice([0, -0.1]), rng.uniform(1, 1.15)
    if kind == "short":  # Isc and Voc have to be extrapolated
        ends = rng.uniform(0.03, 0.2), diode.voltage(rng.uniform(0.03, 0.3) * i_sc, module) / v_oc
    v = np.linspace(*ends, points) * v_oc
    light = np.ones(points)
    if kind == "ripple":  # of 0.3 to 2 %
        light += rng.uniform(0.003, 0.02) * slow_noise(rng, points)
    i = diode.current(v, (module[0] * light, *module[1:]))
    i = rng.normal(i, 0.0005 * 10 ** rng.random() * i_sc)
    if kind == "voltage noise":  # of 0.02 to 0.2 % of Voc
        v = rng.normal(v, 0.0002 * 10 ** rng.random() * v_oc)
    return IVCurve(v, i), np.array([i_sc, v_oc, p_mp, p_mp / i_sc / v_oc])


def scores(kind: str, count: int, seed: int) -> pd.DataFrame:
    """Each feature's miss, in its own standard errors, on `count` curves."""
    rng, rows = np.random.default_rng(seed), []
    for _ in range(count):
        curve, truth = random_sweep(rng, kind)
        found = features.extract(curve)
        misses = [getattr(found, name) for name in NAMES] - truth
        rows.append(misses / [getattr(found, f"{name}_stderr") for name in NAMES])
    return pd.DataFrame(rows, columns=NAMES)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--curves", type=int, default=1000, help="of each kind")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    held = {k: (scores(k, arguments.curves, arguments.seed).abs() <= 2).mean() for k in KINDS}
    print("Per cent of curves with the truth within two standard errors (target: 90 to 98)")
    print((100 * pd.DataFrame(held).T).round(1))


if __name__ == "__main__":
    main()
