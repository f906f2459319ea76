"""The networks' errors on unseen time, and the time that one default training takes.

The Gantner file is part of the reference data; see docs/contributing.md.
"""

import argparse
import sys
import time

import numpy as np
import pandas as pd

from pvlib_course import datasets, temperature
from pvlib_course.temperature import study
from tools import reference_data

BOLZANO_TARGETS = {
    ("datasheet", False): 1.55,
    ("formulas", False): 1.55,
    ("electrical", False): 1.10,
    ("datasheet", True): 1.05,
    ("electrical", True): 0.75,
}


def report(label: str, errors: list[float], target: float) -> None:
    mean, each = np.mean(errors), " ".join(f"{error:.3f}" for error in errors)
    verdict = "met" if mean <= target else "MISSED"
    print(f"  {label:28}{mean:.3f}  (target {target:.2f}: {verdict}; by seed {each})")


def bolzano(seeds: range) -> None:
    data = datasets.weather("bolzano")
    training, test = data.loc["2013":"2014"], data.loc["2015"]
    started, cpu = time.perf_counter(), time.process_time()
    temperature.train(training)
    print(
        f"One default training, importing TensorFlow included: {time.perf_counter() - started:.1f} "
        f"s, {time.process_time() - cpu:.1f} s of CPU (target: under 20 s)"
    )
    print("Bolzano, trained on 2013-2014, tested on 2015; mean absolute error in degrees C")
    for (inputs, history), target in BOLZANO_TARGETS.items():
        table = study.grid(
            training, test, inputs=[inputs], layers=[3], neurons=[40], seeds=seeds,
            history=history, progress=False,
        )  # fmt: skip
        report(inputs + " with history" * history, list(table["test"]), target)


def gantner(seeds: range) -> None:
    path = reference_data.folder(skip=sys.exit) / "weather/gantner_g78_2016.csv"
    data = pd.read_csv(path, index_col=0, parse_dates=True)
    day, days = pd.factorize(data.index.date)
    held = day >= round(0.7 * len(days))
    print(f"Gantner, true Isc and Voc, the last {len(set(day[held]))} of {len(days)} days held out")
    models = [temperature.train(data[~held], seed=seed) for seed in seeds]
    for label, least in ("every row", 0), ("at least 50 W/m2", study.DAYLIGHT):
        report(label, [study.error(model, data[held], least) for model in models], 0.55)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="trainings for each figure")
    seeds = range(parser.parse_args().seeds)
    bolzano(seeds)
    gantner(seeds)


if __name__ == "__main__":
    main()
