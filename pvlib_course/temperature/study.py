"""The thesis's experiment: a grid of network sizes for each set of inputs, judged on later data."""

import itertools
import warnings
from collections.abc import Sequence
from importlib import resources
from io import StringIO
from typing import Any

import pandas as pd
from tqdm.auto import tqdm

from pvlib_course.temperature import _table
from pvlib_course.temperature._model import ExtrapolationWarning, TemperatureModel
from pvlib_course.temperature._training import train
from pvlib_course.temperature.inputs import METHODS

LAYERS = (2, 3, 4, 5)
NEURONS = (5, 10, 15, 20, 30, 40)
DAYLIGHT = 50.0  # W/m²; the night is easy to predict, and would flatter every model
STORED_GRID = "bolzano_grid.csv"


def error(model: TemperatureModel, data: pd.DataFrame, min_irradiance: float = DAYLIGHT) -> float:
    """Mean absolute error in °C, over the complete rows with at least `min_irradiance` W/m².

    It gives no `ExtrapolationWarning`, because what extrapolation costs is part of the answer.
    """
    table, _ = _table.readings(data, ["poa_global", model.target], temperature=model.target)
    with warnings.catch_warnings(action="ignore", category=ExtrapolationWarning):
        predicted = model.predict(data)
    misses = abs(predicted - table[model.target])[table.poa_global >= min_irradiance]
    if not misses.count():
        raise ValueError(
            f"No row is complete and has poa_global of at least {min_irradiance:g} W/m²; "
            "pass other data, or lower min_irradiance."
        )
    return float(misses.mean())


def grid(
    training: pd.DataFrame,
    test: pd.DataFrame,
    *,
    inputs: Sequence[str] = METHODS,
    layers: Sequence[int] = LAYERS,
    neurons: Sequence[int] = NEURONS,
    seeds: Sequence[int] = (0,),
    min_irradiance: float = DAYLIGHT,
    progress: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """Train one network for each combination of `inputs`, `layers`, `neurons` and `seeds`.

    Other options go to `train`.

    Returns
    -------
    DataFrame
        One row a network: its settings, then its ``validation`` and ``test`` mean absolute errors
        in °C. Choose a size by the first, and only report the second.
    """
    if "seed" in options:
        raise ValueError(f"grid takes several seeds; write seeds=[{options['seed']!r}].")
    rows = []
    settings = list(itertools.product(inputs, layers, neurons, seeds))
    for setting in tqdm(settings, unit="network") if progress else settings:
        row: dict[str, Any] = dict(
            zip(("inputs", "layers", "neurons", "seed"), setting, strict=True)
        )
        model = train(training, **row, min_irradiance=min_irradiance, **options)
        scores = {"validation": model.validation_error, "test": error(model, test, min_irradiance)}
        rows.append(row | scores)
    return pd.DataFrame(rows)


def stored_grid() -> pd.DataFrame:
    """The full `grid` for Bolzano, trained on 2013-2014 and tested on 2015.

    Its ``attrs`` hold the ``command`` that made it and the ``versions`` of the libraries.
    """
    text = resources.files(__package__).joinpath(STORED_GRID).read_text("utf-8")
    table = pd.read_csv(StringIO(text), comment="#")
    for line in text.splitlines():
        if line.startswith("# "):
            key, _, value = line[2:].partition(": ")
            table.attrs[key] = value
    return table
