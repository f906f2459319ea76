"""What a network is shown: the thesis's three sets of inputs, and the recent weather."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pvlib_course._core import Array, Note, checks, note
from pvlib_course.temperature import _past, _table, formulas
from pvlib_course.temperature._table import DATASHEET, WEATHER

METHODS = ("electrical", "datasheet", "formulas")
TIME_CONSTANTS = (2.0, 6.0, 20.0, 60.0, 180.0, 720.0)  # minutes
_FLOOR_DIVISOR = 1000  # the largest reading over this keeps a logarithm finite at night


@dataclass(frozen=True)
class Recipe:
    """How a table becomes a network's inputs. It is fixed in training and saved with the model.

    Attributes
    ----------
    method : str
        One of `METHODS`.
    columns : list of str
        The columns that a table must have.
    constants : dict
        NOCT (°C) and efficiency, for a table that has no column for them.
    floors : dict
        For each column whose logarithm is an input, the small amount added to it first.
    time_constants : list of float
        Minutes; empty without history.
    step : float
        The usual time between the training rows in minutes; 0 without history.
    """

    method: str
    columns: list[str]
    constants: dict[str, float]
    floors: dict[str, float]
    time_constants: list[float]
    step: float

    def readings(self, data: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
        """The checked columns of `data`, with the constants filled in, and notes.

        Parameters
        ----------
        data : DataFrame
            With all of `columns`: W/m², °C, m/s, and where needed A and V.

        Returns
        -------
        table : DataFrame
            Floats, with NaN for impossible readings.
        notes : list of Note
            One for each column that had any.

        Examples
        --------
        >>> data = pd.DataFrame({"poa_global": [800, -9999], "temp_air": 20, "wind_speed": 1})
        >>> recipe, _ = choose(data, "datasheet", history=False, noct=45, module_efficiency=0.145)
        >>> table, notes = recipe.readings(data)
        >>> table.poa_global.tolist(), table.noct.tolist(), notes[0].code
        ([800.0, nan], [45.0, 45.0], 'impossible_readings')
        """
        given = [name for name in self.constants if name in getattr(data, "columns", ())]
        table, notes = _table.readings(data, [*self.columns, *given])
        table = table.assign(**{k: x for k, x in self.constants.items() if k not in given})
        if self.method != "electrical":
            _table.check_datasheet(table.noct, table.module_efficiency)
        return table, notes

    def features(self, table: pd.DataFrame) -> pd.DataFrame:
        """The unscaled inputs for each row of a table from `readings`.

        Parameters
        ----------
        table : DataFrame
            What `readings` returned.

        Returns
        -------
        DataFrame
            One column an input. The history is given as each fading mean less the present reading.

        Examples
        --------
        >>> data = pd.DataFrame({"poa_global": [800, 400], "temp_air": 20, "wind_speed": 1})
        >>> recipe, _ = choose(data, "formulas", history=False, noct=45, module_efficiency=0.145)
        >>> table, _ = recipe.readings(data)
        >>> list(recipe.features(table))
        ['duffie_beckman', 'servant', 'chenni', 'lasnier_ang', 'king']
        """
        if self.method == "formulas":
            # Only the readings before clipping can tell a night from kW/m², so callers judge that.
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                features = formulas.evaluate(table, **{name: table[name] for name in DATASHEET})
        else:
            names = self.columns if self.method == "electrical" else [*WEATHER, *DATASHEET]
            features = table[names].copy()
        for name, floor in self.floors.items():
            features[f"log {name}"] = np.log(table[name].to_numpy() + floor)
        if self.method == "electrical":  # the diode equation multiplies temperature by log I
            current, voltage = self.columns[-2:]
            product = table[voltage].to_numpy() * features[f"log {current}"].to_numpy()
            features[f"{voltage} × log {current}"] = product
        if self.time_constants:
            now = table[list(WEATHER)].to_numpy()
            longest_gap = _past.longest_gap(self.step)
            past = fading_means(_table.minutes(table), now, self.time_constants, longest_gap)
            for k, tau in enumerate(self.time_constants):
                for j, name in enumerate(WEATHER):
                    features[f"{name} over {tau:g} min"] = past[:, k, j] - now[:, j]
        return features


def choose(
    data: pd.DataFrame, method: str, history: bool, noct: float, module_efficiency: float
) -> tuple[Recipe, list[Note]]:
    """The recipe that suits the training data, and notes on what was chosen.

    Parameters
    ----------
    data : DataFrame
        The training data, as for `train`.
    method : {"electrical", "datasheet", "formulas"}
        The ``inputs`` of `train`.
    history : bool
        Add fading means of the past weather. The index must then hold times.
    noct, module_efficiency : float
        In °C, and as a fraction. Columns with these names take precedence.

    Returns
    -------
    recipe : Recipe
    notes : list of Note

    Examples
    --------
    >>> data = pd.DataFrame({"poa_global": [800, 400], "temp_air": 20, "wind_speed": 1})
    >>> data = data.assign(i_mp=[6.4, 3.2], v_mp=[29.0, 29.5])
    >>> recipe, notes = choose(data, "electrical", history=False, noct=45, module_efficiency=0.145)
    >>> recipe.columns[3:], notes[0].code
    (['i_mp', 'v_mp'], 'mpp_stands_in')
    """
    checks.check_choice("inputs", method, METHODS)
    weather, _ = _table.readings(data, WEATHER)
    constants, floors, notes = {}, {}, []
    if method == "electrical":
        current, voltage = extra = _electrical_pair(data)
        if current == "i_mp":
            notes.append(note("mpp_stands_in"))
        # Voltage is nearly linear in temperature and in the logarithm of the light.
        for name, values in _table.readings(data, ["poa_global", current])[0].items():
            floors[name] = float(np.fmax(values.max(), 1e-9)) / _FLOOR_DIVISOR
    else:
        given = {"noct": float(noct), "module_efficiency": float(module_efficiency)}
        extra = tuple(name for name in DATASHEET if name in data.columns)
        constants = {name: value for name, value in given.items() if name not in extra}
    step, time_constants = 0.0, []
    if history:
        minutes = _table.minutes(weather)
        step = usual_step(minutes)
        # A mean with a shorter time constant keeps under 2 % of its past from row to row.
        time_constants = [tau for tau in TIME_CONSTANTS if tau >= step / 4]
        if not time_constants:
            raise ValueError(
                "history=True needs rows at different times, at most two days apart; "
                "check the index, or use history=False."
            )
        time_constants, doubts = _past.learnable(weather, step, time_constants)
        notes += doubts
        if repeats := int(pd.Series(minutes).dropna().duplicated().sum()):
            notes.append(note("repeated_times", count=repeats))
    return Recipe(method, [*WEATHER, *extra], constants, floors, time_constants, step), notes


def usual_step(minutes: Array) -> float:
    """The median interval between different times, or NaN if there are fewer than two.

    Parameters
    ----------
    minutes : ndarray
        Times in minutes, in any order. NaN is skipped.

    Returns
    -------
    float
        Minutes.

    Examples
    --------
    >>> usual_step(np.array([0, 10, 10, 20, 30, 600]))
    10.0
    """
    steps = np.diff(np.unique(minutes[np.isfinite(minutes)]))
    return float(np.median(steps)) if len(steps) else np.nan


def fading_means(
    minutes: ArrayLike, values: ArrayLike, time_constants: Sequence[float], longest_gap: float
) -> Array:
    """Running means that forget exponentially, as a warm body forgets the weather.

    Each solves τ dm/dt = x - m, taking a reading x to have held since the reading before it. So
    it depends on elapsed time, not on a count of rows, and never on a later reading.

    Parameters
    ----------
    minutes : array, shape (rows,)
        Times, in any order. Rows that share a time are averaged.
    values : array, shape (rows, columns)
        A row with any NaN is skipped, and its result is NaN.
    time_constants : sequence of float
        Each τ, in minutes.
    longest_gap : float
        After more minutes than this without a reading, the means start again from the next one.

    Returns
    -------
    ndarray, shape (rows, time constants, columns)
        In the units of `values`.

    Examples
    --------
    One time constant after the sun comes out, the mean has risen by 1 - 1/e of the step.

    >>> means = fading_means([0, 6, 12], [[0], [1000], [1000]], time_constants=[6], longest_gap=30)
    >>> means.ravel().round().tolist()
    [0.0, 632.0, 865.0]
    """
    minutes, values = np.asarray(minutes, dtype=float), np.asarray(values, dtype=float)
    known = np.isfinite(minutes) & np.isfinite(values).all(axis=1)
    readings = pd.DataFrame(values[known]).groupby(minutes[known]).mean()
    times = readings.index.to_numpy()
    elapsed = np.diff(times, prepend=-np.inf)[:, None, None]
    kept = np.exp(-elapsed / np.reshape(time_constants, (-1, 1)))
    kept = np.where(elapsed <= longest_gap, kept, 0.0)
    means = (1 - kept) * readings.to_numpy()[:, None, :]
    for k in range(1, len(means)):
        means[k] += kept[k] * means[k - 1]
    result = np.full((len(values), *means.shape[1:]), np.nan)
    result[known] = means[np.searchsorted(times, minutes[known])]
    return result


def _electrical_pair(data: pd.DataFrame) -> tuple[str, ...]:
    """The names of the current and the voltage that `data` has readings of."""
    for pair in ("i_sc", "v_oc"), ("i_mp", "v_mp"):
        if set(pair) <= set(data.columns) and data[list(pair)].notna().all(axis=1).any():
            return pair
    raise ValueError(
        "inputs='electrical' needs readings of i_sc and v_oc, or else of i_mp and v_mp; the "
        f"columns are {list(data.columns)}. With weather alone, use inputs='datasheet'."
    )
