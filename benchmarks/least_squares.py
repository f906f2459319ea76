"""`fit.least_squares` against SciPy as an expert would call it, on the outdoor curves.

python benchmarks/least_squares.py [--every 10] [--repeats 5]

The rivals take turns, each keeps its best time, and compiling is left out.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from peers import scipy_fit

from pvlib_course import IVCurve, datasets, fit
from pvlib_course._core import jit


def uncompiled(curve: IVCurve) -> float:
    with jit.uncompiled():
        return fit.least_squares(curve).rmse


RIVALS: dict[str, Callable[[IVCurve], float]] = {
    "fit.least_squares": lambda curve: fit.least_squares(curve).rmse,
    "the same, uncompiled": uncompiled,
    "SciPy, trf with bounds": lambda curve: scipy_fit(curve, "trf")[1],
    "SciPy, lm without bounds": lambda curve: scipy_fit(curve, "lm")[1],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--every", type=int, default=10, help="take every n-th of the 3,585 curves")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    curves = datasets.outdoor_curves()[:: options.every]
    jit.compile_from_now_on()
    seconds, rmse = dict.fromkeys(RIVALS, np.inf), {}
    for _ in range(options.repeats):
        for name, rival in RIVALS.items():
            rival(curves[0])
            fresh = [replace(curve) for curve in curves]  # a curve remembers whether it is dark
            start = time.perf_counter()
            rmse[name] = [rival(curve) for curve in fresh]
            seconds[name] = min(seconds[name], (time.perf_counter() - start) / len(curves))
    print(f"{len(curves)} curves")
    for name in RIVALS:
        same = np.isclose(rmse[name], rmse["fit.least_squares"], rtol=1e-4, atol=0).mean()
        ratio = seconds[name] / seconds["fit.least_squares"]
        print(f"{name:26}{seconds[name] * 1e3:7.3f} ms {ratio:6.1f} ×  same RMSE on {same:.0%}")


if __name__ == "__main__":
    main()
