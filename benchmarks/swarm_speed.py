"""The swarm's speed on the R.T.C. France cell, against pyswarms and differential evolution.

    python benchmarks/swarm_speed.py [--only race optimum scaling] [--particles 4096] ...

Every working OpenCL device is measured, so on a machine with a GPU this gives its figures.
Compilation is left out, and each time is the best of several whole calls.
"""

import argparse
import contextlib
import logging
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize

from pvlib_course import datasets, diode, swarm

CELL = datasets.curve("rtc_france")
OPTIMUM = 9.860219e-4
BOUNDS = np.array([(0, 1), (0, 1e-6), (0, 0.5), (0, 100), (1, 2) * diode.thermal_voltage([33, 33])])
TARGET = 25  # times as fast as pyswarms, for numba like for like
INERTIA, PULL = 0.7298, 1.49618
LIKE_PYSWARMS = swarm.Rule(INERTIA, PULL, neighbourhood="global", coordinates="linear")


def numpy_fitness(x: np.ndarray) -> np.ndarray:
    """The peers' objective: the implicit RMSE of each row of five parameters, vectorised."""
    iph, i0, rs, rsh, a = x.T[:, :, None]
    junction = CELL.voltage + CELL.current * rs
    with np.errstate(all="ignore"):
        r = iph - i0 * (np.exp(junction / a) - 1) - junction / rsh - CELL.current
        return np.sqrt(np.mean(r * r, axis=1))


def pyswarms_run(particles: int, iterations: int) -> None:
    """pyswarms' fastest optimiser, stopping at the walls as ours does."""
    import pyswarms

    options = {"w": INERTIA, "c1": PULL, "c2": PULL}
    optimiser = pyswarms.single.GlobalBestPSO(
        particles, 5, options, bounds=tuple(BOUNDS.T), bh_strategy="nearest"
    )
    optimiser.optimize(numpy_fitness, iterations, verbose=False)


def backends() -> dict[str, Any]:
    """Each back end under the label that is printed for it."""
    found: dict[str, Any] = {"NumPy": "numpy", "numba": "numba"}
    for number, device in enumerate(swarm.devices()):
        found[f"OpenCL {number} ({device.kind})"] = swarm.OpenCL(device)
    return found


def best_times(runs: dict[str, Callable[[], Any]], repeats: int) -> dict[str, float]:
    """Seconds for each run. They take turns, so that a busy spell slows all alike."""
    times = dict.fromkeys(runs, np.inf)
    for _ in range(repeats):
        for name, run in runs.items():
            start = time.perf_counter()
            run()
            times[name] = min(times[name], time.perf_counter() - start)
    return times


def race(options: argparse.Namespace) -> None:
    """Whole runs at equal evaluation counts."""
    particles, iterations = options.particles, options.iterations
    print(f"\n{particles} particles × {iterations} iterations, no polish")
    print("Like for like: five parameters, a global best, and one evaluation is one implicit RMSE")
    print("over 26 points. In the 'default rule' rows it also solves for three of the parameters.")
    fit = partial(
        swarm.fit, CELL, bounds=BOUNDS, particles=particles, iterations=iterations, polish=False,
        seed=0, progress=False,
    )  # fmt: skip
    runs: dict[str, Callable[..., Any]] = {}
    for name, backend in backends().items():
        runs[name] = partial(fit, backend=backend, rule=LIKE_PYSWARMS)
        runs[f"{name}, default rule"] = partial(fit, backend=backend)
        if name == "numba":
            runs["numba, one thread"] = partial(runs[name], threads=1)
        if isinstance(backend, swarm.OpenCL):
            single, paper = replace(backend, precision="float32"), replace(backend, scheme="paper")
            runs[f"{name}, float32"] = partial(runs[name], backend=single)
            runs[f"{name}, the paper's scheme"] = partial(runs[name], backend=paper)
    for run in runs.values():
        run(iterations=2)
    # pyswarms writes report.log wherever it is imported or started.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        peer = partial(pyswarms_run, particles, iterations)
        times = best_times({"pyswarms": peer, **runs}, options.repeats)
        logging.shutdown()
    for name, seconds in times.items():
        ratio, each = times["pyswarms"] / seconds, 1e9 * seconds / (particles * iterations)
        print(f"  {name:36}{1e3 * seconds:8.1f} ms {each:7.1f} ns each {ratio:6.1f} ×")
    verdict = "met" if times["pyswarms"] / times["numba"] >= TARGET else "MISSED"
    print(f"The target for numba, like for like, is {TARGET} ×: {verdict}")


def optimum(options: argparse.Namespace) -> None:
    """Time to the published optimum, to five digits."""
    print(f"\nTime to the optimum, same bounds, median of {options.seeds} seeds")
    print("Differential evolution is stopped the moment it arrives; ours is a whole default call.")

    def arrived(intermediate_result: optimize.OptimizeResult) -> bool:
        return bool(intermediate_result.fun < OPTIMUM * (1 + 1e-5))

    def evolve(seed: int) -> float:
        return optimize.differential_evolution(
            lambda x: numpy_fitness(x.T), BOUNDS, vectorized=True, updating="deferred", tol=0,
            maxiter=3000, polish=False, callback=arrived, seed=seed,
        ).fun  # fmt: skip

    def ours(backend: Any, seed: int) -> float:
        return swarm.fit(CELL, bounds=BOUNDS, backend=backend, seed=seed).rmse

    medians = {}
    runs: dict[str, Callable[[int], float]] = {
        name: partial(ours, backend) for name, backend in backends().items()
    }
    for name, run in {"SciPy differential_evolution": evolve, **runs}.items():
        run(0)
        times, hits = [], 0
        for seed in range(options.seeds):
            start = time.perf_counter()
            hits += run(seed) < OPTIMUM * (1 + 1e-5)
            times.append(time.perf_counter() - start)
        medians[name] = float(np.median(times))
        ratio = medians["SciPy differential_evolution"] / medians[name]
        print(f"  {name:36}{1e3 * medians[name]:8.1f} ms {hits:3} arrived {ratio:6.1f} ×")


def scaling(options: argparse.Namespace) -> None:
    """Time and memory against the size of the swarm."""
    sizes = [options.largest // 100, options.largest // 10, options.largest]
    print(f"\nGrowth over {sizes} particles, 10 iterations, default rule")
    print("Memory is the peak of the host's arrays; OpenCL's buffers add 10 numbers a particle.")
    for name, backend in backends().items():
        fit = partial(swarm.fit, CELL, backend=backend, polish=False, seed=0, progress=False)
        seconds, peaks = [], []
        for size in sizes:
            tracemalloc.start()
            fit(particles=size, iterations=2)
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
            run = partial(fit, particles=size, iterations=10)
            seconds.append(best_times({name: run}, 1 if name == "NumPy" else options.repeats)[name])
        for values, scale, unit in (seconds, 1e3, "ms"), (peaks, 1e-6, "MB"):
            power = np.polyfit(np.log(sizes), np.log(values), 1)[0]
            row = "".join(f"{scale * value:9.1f}" for value in values)
            print(f"  {name:18}{row} {unit}  power {power:.2f}")


def main() -> None:
    parts = {part.__name__: part for part in (race, optimum, scaling)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=list(parts), default=list(parts))
    sizes = {"particles": 4096, "iterations": 300, "repeats": 3, "seeds": 9, "largest": 10**6}
    for name, default in sizes.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    # Once it has freed a large block, glibc reuses memory instead of asking the system for each
    # temporary array. That can double the speed of the NumPy fitness, so give the peers that start.
    np.ones(4_000_000)
    for number, device in enumerate(swarm.devices()):
        print(f"OpenCL {number}: {device.name}, {device.kind}, {device.compute_units} units")
    if not swarm.devices():
        print("No OpenCL device works, so none is measured; tools/opencl.py may add one.")
    for name in options.only:
        parts[name](options)


if __name__ == "__main__":
    main()
