"""A trained network: predicting with it, saving it and opening it again."""

import json
import os
import tempfile
import warnings
import zipfile
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pvlib_course._core import Mask, Note, Report, as_notes, note
from pvlib_course.temperature import _network, _past, _table
from pvlib_course.temperature.inputs import Recipe, usual_step

FORMAT_VERSION = 1  # raise it when the description, or the meaning of an input, changes
_DESCRIPTION = "pvlib_course.json"
_CODED_NOTES = "pvlib_course_notes.json"  # optional: a reader of format 1 may ignore it
_FEW_ROWS = 0.01  # a share of the rows; one outage in a year of readings needs no warning
_MARGIN = 0.25  # "far outside" the training range, as a share of its width


class ExtrapolationWarning(UserWarning):
    """A model was asked about conditions unlike those that it was trained on."""


@dataclass(frozen=True, repr=False, eq=False)
class TemperatureModel(Report):
    """What `train` and `load` return.

    Attributes
    ----------
    network : keras.Model
        Takes the columns of `features`, unscaled, and returns °C.
    recipe : Recipe
        How those columns are made.
    target : str
        The column that the network learnt to predict.
    layers, neurons : int
        The number of hidden layers, and the size of each.
    ranges : dict
        The least and greatest training value of each input column.
    training_rows, validation_rows : int
        How many rows set the weights, and how many chose when to stop.
    learning_curve : DataFrame
        The ``training`` and ``validation`` mean absolute errors in °C, indexed by step.
    notes : tuple of Note
        Substitutions that were made, rows that were left out, and reasons for doubt.
    """

    network: Any
    recipe: Recipe
    target: str
    layers: int
    neurons: int
    ranges: dict[str, list[float]]
    training_rows: int
    validation_rows: int
    learning_curve: pd.DataFrame
    notes: tuple[Note, ...]

    @property
    def validation_error(self) -> float:
        """Mean absolute error on the validation days, °C. Expect a later period to do worse."""
        return float(self.learning_curve["validation"].min())

    def features(self, data: pd.DataFrame) -> pd.DataFrame:
        """What `network` is given for each row of `data`.

        Parameters
        ----------
        data : DataFrame
            With the columns of ``recipe.columns``, in the units of `train`.

        Returns
        -------
        DataFrame
            The unscaled inputs, with the index of `data`.

        Examples
        --------
        >>> from pvlib_course import temperature
        >>> rng = np.random.default_rng(0)
        >>> weather = rng.uniform(low=(0, 5, 0), high=(1000, 30, 6), size=(200, 3))
        >>> data = pd.DataFrame(weather, columns=["poa_global", "temp_air", "wind_speed"])
        >>> data["temp_module"] = data.temp_air + 0.03 * data.poa_global
        >>> model = temperature.train(data, inputs="datasheet", layers=1, steps=10, seed=0)
        >>> list(model.features(data))
        ['poa_global', 'temp_air', 'wind_speed', 'noct', 'module_efficiency']
        """
        return self._inputs(self.recipe.readings(data)[0])[0]

    def predict(self, data: pd.DataFrame) -> pd.Series:
        """The temperature in °C for each row of `data`, with the same index.

        A row whose own inputs are missing or impossible gives NaN. A model with history takes the
        past from `data` alone, so include the hours before those that you care about. Where the
        rows start in sunshine, or resume in it after a gap, it estimates the past that it lacks.

        Parameters
        ----------
        data : DataFrame
            With the columns of ``recipe.columns``, in the units of `train`.

        Returns
        -------
        Series
            °C, named after the `target`.

        Warns
        -----
        ExtrapolationWarning
            If an input lies beyond its training range by over a quarter of that range's width,
            or a model with history meets a very different time step.
        UserWarning
            If some readings are impossible, if they look like kW/m² or Fahrenheit, or if over 1 %
            of the rows rest on an estimated past.

        Examples
        --------
        >>> from pvlib_course import temperature
        >>> rng = np.random.default_rng(0)
        >>> weather = rng.uniform(low=(0, 5, 0), high=(1000, 30, 6), size=(200, 3))
        >>> data = pd.DataFrame(weather, columns=["poa_global", "temp_air", "wind_speed"])
        >>> data["temp_module"] = data.temp_air + 0.03 * data.poa_global
        >>> model = temperature.train(data, inputs="datasheet", layers=1, steps=10, seed=0)
        >>> noon = pd.DataFrame({"poa_global": [800], "temp_air": [20], "wind_speed": [1]})
        >>> model.predict(noon).round().tolist()
        [44.0]
        """
        table, faults = self.recipe.readings(data)
        features, guessed = self._inputs(table)
        x = features.to_numpy()
        complete = np.isfinite(x).all(axis=1)
        hot = max(_table.HOT_AIR, self.ranges["temp_air"][1])
        faults += _table.doubtful_units(data.poa_global, data.temp_air, hot)
        if guessed.sum() > _FEW_ROWS * complete.sum():
            faults.append(note("past_unknown", count=guessed.sum()))
        for fault in faults:
            warnings.warn(fault, stacklevel=2)
        result = np.full(len(x), np.nan)
        if complete.any():
            if doubts := self._doubts(table[complete]):
                message = " ".join([*doubts, "Check the units, or train on data like this."])
                warnings.warn(message, ExtrapolationWarning, stacklevel=2)
            with _network.on_cpu():
                result[complete] = _network.predict(self.network, x[complete])
        return pd.Series(result, index=data.index, name=self.target)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write one ``.keras`` file, for `load` or ``keras.saving.load_model``.

        The scaling is part of the network. The rest is two JSON members of Keras's archive.

        Parameters
        ----------
        path : str or path
            In a folder that exists. ``.keras`` is added if it is missing.

        Returns
        -------
        Path
            The file that was written.

        Examples
        --------
        >>> from pvlib_course import temperature
        >>> rng = np.random.default_rng(0)
        >>> weather = rng.uniform(low=(0, 5, 0), high=(1000, 30, 6), size=(200, 3))
        >>> data = pd.DataFrame(weather, columns=["poa_global", "temp_air", "wind_speed"])
        >>> data["temp_module"] = data.temp_air + 0.03 * data.poa_global
        >>> model = temperature.train(data, inputs="datasheet", layers=1, steps=10, seed=0)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     model.save(Path(folder, "roof")).name
        'roof.keras'
        """
        path = _keras_path(path)
        if not path.parent.is_dir():
            raise ValueError(f"The folder {path.parent} does not exist; create it first.")
        description = vars(self) | {
            "format_version": FORMAT_VERSION,
            "recipe": asdict(self.recipe),
            "learning_curve": self.learning_curve.reset_index().to_dict("list"),
        }
        del description["network"]
        coded = [{"text": each, **vars(each)} for each in as_notes(self.notes)]
        with tempfile.TemporaryDirectory() as folder:  # a failure here spoils no earlier file
            draft = Path(folder) / "model.keras"
            self.network.save(draft)
            with zipfile.ZipFile(draft, "a") as archive:
                archive.writestr(_DESCRIPTION, json.dumps(description))
                archive.writestr(_CODED_NOTES, json.dumps(coded))
            path.write_bytes(draft.read_bytes())
        return path

    def _inputs(self, table: pd.DataFrame) -> tuple[pd.DataFrame, Mask]:
        """The network's inputs, and the rows whose past is largely a guess."""
        features = self.recipe.features(table)
        if not self.recipe.time_constants:
            return features, np.zeros(len(table), dtype=bool)
        found = _past.stretches(table, self.recipe.step)
        x, guessed = _past.estimate(
            self.network, features.to_numpy(), found, self.recipe.time_constants
        )
        return pd.DataFrame(x, features.index, features.columns), guessed

    def _doubts(self, table: pd.DataFrame) -> list[str]:
        """A sentence on each way in which `table` is unlike the training data."""
        doubts = []
        for name, (low, high) in self.ranges.items():
            values = table[name].to_numpy()
            beyond = np.maximum(low - values, values - high)
            rounding = 1e-6 * abs(high)  # a constant input has no width to take a share of
            if far := np.count_nonzero(beyond > _MARGIN * (high - low) + rounding):
                doubts.append(
                    f"{name} is far outside the training range, {low:.4g} to {high:.4g}, in {far} "
                    f"row(s); it reaches {values[beyond.argmax()]:.4g}."
                )
        if self.recipe.time_constants:
            step = usual_step(_table.minutes(table))
            if step > 2 * self.recipe.step or step < self.recipe.step / 2:
                doubts.append(
                    f"The rows are {step:g} min apart, but the training rows were "
                    f"{self.recipe.step:g} min apart."
                )
        return doubts

    def _title(self) -> str:
        history = " with history" if self.recipe.time_constants else ""
        return f"Network for {self.target}: {self.recipe.method} inputs{history}"

    def _rows(self) -> list[tuple[str, str]]:
        return [
            ("columns", ", ".join(self.recipe.columns)),
            ("hidden layers", f"{self.layers} of {self.neurons} neurons"),
            ("rows", f"{self.training_rows} for training, {self.validation_rows} for validation"),
            ("validation error", f"{self.validation_error:.2f} °C (mean absolute)"),
        ]


def load(path: str | os.PathLike[str]) -> TemperatureModel:
    """Open a file written by `TemperatureModel.save`, in this release or an earlier one.

    Parameters
    ----------
    path : str or path
        ``.keras`` is added if it is missing.

    Returns
    -------
    TemperatureModel
        If the file holds no codes for its notes, each has the code "other".

    Raises
    ------
    ValueError
        If the file is damaged, or has a newer format than this release reads.

    Examples
    --------
    >>> from pvlib_course import temperature
    >>> rng = np.random.default_rng(0)
    >>> weather = rng.uniform(low=(0, 5, 0), high=(1000, 30, 6), size=(200, 3))
    >>> data = pd.DataFrame(weather, columns=["poa_global", "temp_air", "wind_speed"])
    >>> data["temp_module"] = data.temp_air + 0.03 * data.poa_global
    >>> model = temperature.train(data, inputs="datasheet", layers=1, steps=10, seed=0)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     again = temperature.load(model.save(Path(folder, "roof")))
    >>> again.predict(data).equals(model.predict(data))
    True
    """
    path = _keras_path(path)
    try:
        with zipfile.ZipFile(path) as archive:
            saved = json.loads(archive.read(_DESCRIPTION))
            has_codes = _CODED_NOTES in archive.namelist()
            coded = json.loads(archive.read(_CODED_NOTES)) if has_codes else []
        version = int(saved.pop("format_version"))
    except (zipfile.BadZipFile, KeyError, TypeError, ValueError):
        raise ValueError(
            f"{path} is damaged, or was not written by TemperatureModel.save; save the model again."
        ) from None
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, and this release reads up to {FORMAT_VERSION}; "
            "upgrade pvlib_course."
        )
    saved["recipe"] = Recipe(**saved["recipe"])
    saved["learning_curve"] = pd.DataFrame(saved["learning_curve"]).set_index("step")
    saved["notes"] = as_notes([Note(**entry) for entry in coded] or saved["notes"])
    with _network.on_cpu():
        network = _network.import_keras().saving.load_model(path, compile=False)
    return TemperatureModel(network, **saved)


def _keras_path(path: str | os.PathLike[str]) -> Path:
    """Keras insists on its own suffix, so add it where it is missing."""
    path = Path(path).expanduser()
    return path if path.suffix == ".keras" else path.with_name(f"{path.name}.keras")
