"""Training a network on a table of measurements."""

from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pvlib_course.temperature import _network, _table
from pvlib_course.temperature._model import TemperatureModel
from pvlib_course.temperature.formulas import EFFICIENCY, NOCT
from pvlib_course.temperature.inputs import choose

_FEWEST_ROWS = 20
_FEWEST_DAYS = 20
_BLOCKS = 5  # one block in so many is kept for validation


def train(
    data: pd.DataFrame,
    *,
    inputs: str = "electrical",
    history: bool = False,
    layers: int = 3,
    neurons: int = 40,
    seed: int | None = None,
    target: str | None = None,
    min_irradiance: float = 0.0,
    noct: float = NOCT,
    module_efficiency: float = EFFICIENCY,
    steps: int = 3000,
) -> TemperatureModel:
    """Train a network to predict a module's temperature.

    Pass the training period only. Every fifth day of it (in a record of under 20 days, every fifth
    run of rows) is kept for validation, which decides when to stop. The rest sets the scaling and
    the weights.

    Parameters
    ----------
    data : DataFrame
        ``poa_global`` (W/m²), ``temp_air`` (°C), ``wind_speed`` (m/s) and the `target`, in any
        order of rows. Incomplete rows are left out, and counted in the model's ``notes``.
    inputs : {"electrical", "datasheet", "formulas"}
        The weather with ``i_sc`` (A) and ``v_oc`` (V), or failing those ``i_mp`` and ``v_mp``;
        the weather with NOCT and efficiency; or the outputs of the five `formulas`.
    history : bool
        Add fading means of the past weather. The index must then hold times.
    layers, neurons : int
        The number of hidden layers, and the size of each.
    seed : int, optional
        The same seed and data give the same model on the same machine.
    target : str, optional
        The measured temperature in °C: by default ``temp_module``, or failing that ``temp_cell``.
    min_irradiance : float
        W/m². Darker rows are not learnt from, but still count as history.
    noct, module_efficiency : float
        In °C, and as a fraction. Columns with these names take precedence.
    steps : int
        The most steps of gradient descent to take.

    Raises
    ------
    ValueError
        If a column is missing, a unit looks wrong, or fewer than 20 rows are usable.
    """
    for name, count in ("layers", layers), ("neurons", neurons), ("steps", steps):
        if not isinstance(count, Integral) or count < 1:
            raise ValueError(f"{name} is {count!r}; give a whole number, 1 or more.")
    recipe, notes = choose(data, inputs, history, noct, module_efficiency)
    if target is None:
        cell_only = "temp_cell" in data.columns and "temp_module" not in data.columns
        target = "temp_cell" if cell_only else "temp_module"
    if target in recipe.columns:
        raise ValueError(f"The target {target!r} is also an input; name the measured temperature.")
    table, faults = recipe.readings(data)
    measured, target_faults = _table.readings(data, [target], temperature=target)
    x, y = recipe.features(table).to_numpy(), measured[target].to_numpy()
    notes += faults + target_faults

    wanted = ~(table.poa_global.to_numpy() < min_irradiance)
    rows = np.flatnonzero(wanted & np.isfinite(x).all(axis=1) & np.isfinite(y))
    if len(rows) < _FEWEST_ROWS:
        empty = [
            name for name, column in (*table.items(), *measured.items()) if column.isna().all()
        ]
        cause = f" There are no usable readings of {empty}." if empty and len(data) else ""
        raise ValueError(
            f"Only {len(rows)} of {len(data)} rows are complete and have poa_global of at least "
            f"{min_irradiance:g} W/m²; give {_FEWEST_ROWS} or more, and ideally thousands.{cause}"
        )
    if left_out := wanted.sum() - len(rows):
        notes.append(f"{left_out} row(s) with missing values were left out.")
    if (times := _table.times(data)) is not None:
        rows = rows[np.argsort(times.asi8[rows], kind="stable")]
    table, x, y = table.iloc[rows], x[rows], y[rows]
    _table.check_training_units(table.assign(**{target: y}), target)
    held, caveats = _validation_rows(table)
    notes += caveats

    rng = np.random.default_rng(seed)
    with _network.on_cpu():
        network = _network.build(x[~held], y[~held], int(layers), int(neurons), rng)
        curve = _network.fit(network, x, y, held, int(steps), rng)
    learning_curve = pd.DataFrame(
        curve[:, 1:], pd.Index(curve[:, 0].astype(int), name="step"), ["training", "validation"]
    )
    ranges = {name: [float(column.min()), float(column.max())] for name, column in table.items()}
    if inputs != "formulas" and (fixed := [k for k, (a, b) in ranges.items() if a == b]):
        notes.append(
            f"The network learns nothing from {' and '.join(fixed)}: constant in training."
        )
    if curve[:, 2].min() > np.mean(abs(y[held] - np.median(y[~held]))) / 2:
        notes.append("The network is little better than a constant; check the sensors and times.")
    return TemperatureModel(
        network=network,
        recipe=recipe,
        target=target,
        layers=int(layers),
        neurons=int(neurons),
        ranges=ranges,
        training_rows=int(np.sum(~held)),
        validation_rows=int(np.sum(held)),
        learning_curve=learning_curve,
        notes=tuple(notes),
    )


def _validation_rows(table: pd.DataFrame) -> tuple[NDArray[np.bool_], list[str]]:
    """Whole days, spread through the seasons: a row's neighbours are too like it to judge it.

    A short record cannot spare whole days, so there it is cut into 100 runs of rows instead.
    """
    times = _table.times(table)
    if times is not None:
        days = pd.factorize(times.tz_localize(None).normalize())[0]
        held = days % _BLOCKS == _BLOCKS // 2
        if days.max() + 1 >= _FEWEST_DAYS and 0.05 < held.mean() < 0.5:
            return held, []
    runs = np.arange(len(table)) * min(100, len(table)) // len(table)
    reason = "The index holds no times" if times is None else "There are few full days"
    note = f"{reason}, so validation uses runs of rows, and its error may flatter the model."
    return runs % _BLOCKS == _BLOCKS // 2, [note]
