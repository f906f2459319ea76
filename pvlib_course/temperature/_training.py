"""Training a network on a table of measurements."""

import numpy as np
import pandas as pd

from pvlib_course._core import Mask, Note, checks, note
from pvlib_course.temperature import _network, _sensors, _table
from pvlib_course.temperature._model import TemperatureModel
from pvlib_course.temperature.formulas import EFFICIENCY, NOCT
from pvlib_course.temperature.inputs import choose

_FEWEST_ROWS = 20  # leaves four rows for validation
_FEWEST_DAYS = 20  # leaves four whole days for validation
_BLOCKS = 5  # one block in so many is kept for validation
_RUNS = 100  # the blocks of a record that cannot spare whole days
_HELD_SHARES = 0.05, 0.5  # days of very uneven length could hold too few of the rows, or too many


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
        Add fading means of the past weather. The index must then hold times. Give the nights too:
        without them the history is shortened, with a note.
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

    Returns
    -------
    TemperatureModel
        Print it, and read its ``notes``: they name sensors that look stuck, loose or swapped.

    Raises
    ------
    ValueError
        If a column is missing, a unit looks wrong, or fewer than 20 rows are usable.

    References
    ----------
    Papadomichelakis G., "Machine Learning Techniques for the Estimation of the Operating
    Parameters of Solar Cells", thesis poster, University of Crete.

    Examples
    --------
    >>> from pvlib_course import temperature
    >>> rng = np.random.default_rng(0)
    >>> weather = rng.uniform(low=(0, 5, 0), high=(1000, 30, 6), size=(200, 3))
    >>> data = pd.DataFrame(weather, columns=["poa_global", "temp_air", "wind_speed"])
    >>> data["temp_module"] = data.temp_air + 0.03 * data.poa_global
    >>> model = temperature.train(data, inputs="datasheet", layers=1, steps=10, seed=0)
    >>> model.training_rows, model.validation_rows, model.validation_error < 0.1
    (160, 40, True)
    >>> [note.code for note in model.notes]
    ['validation_by_rows', 'constant_inputs']
    """
    layers, neurons = checks.check_count("layers", layers), checks.check_count("neurons", neurons)
    steps = checks.check_count("steps", steps)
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
    complete = np.flatnonzero(np.isfinite(x).all(axis=1) & np.isfinite(y))
    if (times := _table.times(data)) is not None:
        complete = complete[np.argsort(times.asi8[complete], kind="stable")]
    rows = complete[wanted[complete]]
    if len(rows) < _FEWEST_ROWS:
        empty = [name for name, column in {**table, **measured}.items() if column.isna().all()]
        cause = f" There are no usable readings of {empty}." if empty and len(data) else ""
        raise ValueError(
            f"Only {len(rows)} of {len(data)} rows are complete and have poa_global of at least "
            f"{min_irradiance:g} W/m²; give {_FEWEST_ROWS} or more, and ideally thousands.{cause}"
        )
    if left_out := wanted.sum() - len(rows):
        notes.append(note("incomplete_rows", count=left_out))
    record = table.assign(**{target: y}).iloc[complete]
    table, x, y = table.iloc[rows], x[rows], y[rows]
    _table.check_training_units(table.assign(**{target: y}), target)
    notes += _table.doubtful_units(table.poa_global, table.temp_air)
    notes += _sensors.stuck(record, target)
    held = _validation_rows(table, notes)

    rng = np.random.default_rng(seed)
    with _network.on_cpu():
        network = _network.build(x[~held], y[~held], layers=layers, neurons=neurons, rng=rng)
        learning_curve = _network.fit(network, x, y, held=held, steps=steps, rng=rng)
    ranges = {name: [float(column.min()), float(column.max())] for name, column in table.items()}
    constant = [name for name, (low, high) in ranges.items() if low == high]
    if constant and inputs != "formulas":
        notes.append(note("constant_inputs", names=" and ".join(constant)))
    error_of_a_constant = np.mean(abs(y[held] - np.median(y[~held])))
    cool = _sensors.not_warming(record, target)
    if learning_curve["validation"].min() > error_of_a_constant / 2:
        notes.append(note("no_skill"))
        cool = [each for each in cool if each.code == "sensors_swapped"]  # the other adds nothing
    notes += cool
    return TemperatureModel(
        network=network,
        recipe=recipe,
        target=target,
        layers=layers,
        neurons=neurons,
        ranges=ranges,
        training_rows=int(np.sum(~held)),
        validation_rows=int(np.sum(held)),
        learning_curve=learning_curve,
        notes=tuple(notes),
    )


def _validation_rows(table: pd.DataFrame, notes: list[Note]) -> Mask:
    """Whole days, spread through the seasons: a row's neighbours are too like it to judge it.

    A short record cannot spare whole days, so there it is cut into runs of rows instead.
    """
    times = _table.times(table)
    if times is not None:
        days = pd.factorize(times.tz_localize(None).normalize())[0]
        held = days % _BLOCKS == _BLOCKS // 2
        if days.max() + 1 >= _FEWEST_DAYS and _HELD_SHARES[0] < held.mean() < _HELD_SHARES[1]:
            return held
    runs = np.arange(len(table)) * min(_RUNS, len(table)) // len(table)
    reason = "The index holds no times" if times is None else "There are few full days"
    notes.append(note("validation_by_rows", reason=reason))
    return runs % _BLOCKS == _BLOCKS // 2
