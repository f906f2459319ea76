"""The time from a new process to its first answer, with empty caches and with full ones.

python benchmarks/first_answer.py [--repeats 3] [FILE ...]
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from pvlib_course import datasets, shading

FIRST = "from pvlib_course import datasets, {0}; {0}.{1}(datasets.curve('pwp201'))"
FILL = "from pvlib_course import batch, datasets; batch.analyze(datasets.outdoor_curves()[:300])"


def seconds(arguments: list[str], cache: Path) -> float:
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path, help="to analyse, besides the usual two")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        dense = shading.simulate([1], points=4000, noise=0.002, seed=0).curve
        simulated = folder / "simulated_4000_points.txt"
        np.savetxt(simulated, np.c_[dense.voltage, dense.current], header="V I")
        jobs = {
            "features.extract": ["-c", FIRST.format("features", "extract")],
            "fit.least_squares": ["-c", FIRST.format("fit", "least_squares")],
        }
        for file in datasets.laboratory_file(), simulated, *options.files:
            jobs[f"analyze {file.name}"] = ["-m", "pvlib_course.cli", "analyze", str(file)]
        print(f"Filling the cache: {seconds(['-c', FILL], folder / 'full'):.0f} s")
        for job, arguments in jobs.items():
            empty, full = [], []
            for _ in range(options.repeats):
                empty.append(seconds(arguments, Path(tempfile.mkdtemp(dir=folder))))
                full.append(seconds(arguments, folder / "full"))
            cold, warm = statistics.median(empty), statistics.median(full)
            print(f"{job:44} empty {cold:5.2f} s, full {warm:5.2f} s, ratio {cold / warm:.2f}")


if __name__ == "__main__":
    main()
