"""Checking a user's table: its columns, their units and its times."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pvlib_course._core import Array, Note, note

WEATHER = ("poa_global", "temp_air", "wind_speed")
DATASHEET = ("noct", "module_efficiency")

# Beyond these limits a reading is a fault or a logger's code for "missing", such as -9999.
_POSSIBLE = {
    "poa_global": (-50, 2500, "W/m²"),
    "temp_air": (-90, 60, "°C"),
    "wind_speed": (-1, 90, "m/s"),
    **dict.fromkeys(("i_sc", "i_mp"), (-1, np.inf, "A")),
    **dict.fromkeys(("v_oc", "v_mp"), (-5, 2000, "V")),
}
_POSSIBLE_MODULE = (-90, 110, "°C")
_STRAY_SHARE = 0.02  # more odd temperatures than this mean a wrong unit, not a glitch
_KILOWATTS = 2  # no sunlight reaches this in kW/m², and every day passes it in W/m²
DIM = 200  # W/m², which warms a module by only a few degrees
_DIM_RISE = 18  # °C; a Fahrenheit reading is 32 too high at freezing, and more when warmer
_FAINT = 0.02  # in kW/m², the light of a very dull day
_TWILIGHT_SHARE = 0.2  # less of a night than this is twilight, and more of a day is daylight
_NIGHT_OFFSET = -0.05  # a pyranometer reads below this at night in W/m², and never in kW/m²
HOT_AIR = 45.0  # rare as °C even in a desert, but a cool day in Fahrenheit


def readings(
    data: pd.DataFrame, columns: Sequence[str], temperature: str | None = None
) -> tuple[pd.DataFrame, list[Note]]:
    """The columns as floats, with NaN for impossible readings, and a note on each such column.

    `temperature` names the column, if any, that holds the temperature of a module.
    """
    if not isinstance(data, pd.DataFrame):
        raise ValueError(
            f"data is a {type(data).__name__}; pass a pandas DataFrame with columns such as "
            f"{list(WEATHER)}."
        )
    if missing := [name for name in columns if name not in data.columns]:
        raise ValueError(
            f"The data lacks {missing}; its columns are {list(data.columns)}. Add what is missing, "
            "or give the columns pvlib's names with data.rename(columns=...)."
        )
    table, notes = {}, []
    for name in columns:
        values = _floats(data, name)
        limits = _POSSIBLE_MODULE if name == temperature else _POSSIBLE.get(name)
        if limits:
            low, high, unit = limits
            if unit == "°C":
                _check_celsius(name, values, high)
            impossible = (values < low) | (values > high) | np.isinf(values)
            if impossible.any():
                found = {"count": impossible.sum(), "example": values[impossible][0]}
                notes.append(note("impossible_readings", name=name, unit=unit, **found))
            values = np.where(impossible, np.nan, values)
            if unit != "°C":
                values = np.maximum(values, 0)  # sensors read a little below zero at night
        table[name] = values
    return pd.DataFrame(table, index=data.index), notes


def check_datasheet(noct: ArrayLike, module_efficiency: ArrayLike) -> None:
    """Raise unless NOCT is in °C and the efficiency is a fraction. NaN is allowed."""
    for name, given, low, high, cure in (
        ("noct", noct, 20, 90, "give it in °C, such as 45"),
        ("module_efficiency", module_efficiency, 0, 0.6, "give a fraction: 0.145 for 14.5 %"),
    ):
        values = np.atleast_1d(np.asarray(given, dtype=float))
        if (odd := (values < low) | (values > high)).any():
            raise ValueError(f"{name} is {values[odd][0]:g}; {cure}.")


def doubtful_units(poa_global: ArrayLike, temp_air: ArrayLike, hot: float = HOT_AIR) -> list[Note]:
    """Notes on readings that are possible, but likelier in another unit. Give them unclipped."""
    light, air = _known(poa_global), _known(temp_air)
    low, high, _ = _POSSIBLE["poa_global"]
    light, notes = light[(light >= low) & (light <= high)], []
    faint = len(light) and light.min() > _NIGHT_OFFSET and light.max() < _KILOWATTS
    if faint and np.mean(light > _FAINT) > _TWILIGHT_SHARE:
        notes.append(note("looks_like_kilowatts", most=light.max()))
    warm = air[(air > hot) & (air <= _POSSIBLE["temp_air"][1])]
    if len(warm) > _STRAY_SHARE * len(air):
        notes.append(note("looks_like_fahrenheit", most=warm.max()))
    return notes


def check_weather_units(poa_global: ArrayLike, temp_air: ArrayLike) -> None:
    """For a formula: raise if a unit is surely wrong, and warn its caller if it may be."""
    _check_celsius("temp_air", _known(temp_air), _POSSIBLE["temp_air"][1])
    for doubt in doubtful_units(poa_global, temp_air):
        warnings.warn(doubt, stacklevel=3)


def check_training_units(table: pd.DataFrame, target: str) -> None:
    """Find wrong units that show only when complete rows are compared."""
    if table.poa_global.max() < _KILOWATTS:
        raise ValueError(
            f"poa_global never exceeds {table.poa_global.max():g}; give daytime readings in W/m² "
            "(multiply kW/m² by 1000)."
        )
    rise = (table[target] - table.temp_air)[table.poa_global < DIM].to_numpy()
    if len(rise) and abs(np.median(rise)) > _DIM_RISE:
        raise ValueError(
            f"In dim light {target} differs from temp_air by {np.median(rise):+.0f} degrees, where "
            "they should nearly agree. If one is in Fahrenheit, convert it to °C: (x - 32) / 1.8."
        )


def times(data: pd.DataFrame) -> pd.DatetimeIndex | None:
    """The index as times, or None if it holds something else."""
    index = data.index.to_timestamp() if isinstance(data.index, pd.PeriodIndex) else data.index
    return index if isinstance(index, pd.DatetimeIndex) else None


def minutes(data: pd.DataFrame) -> Array:
    """Each row's time in minutes since 1970, NaN where it has none."""
    index = times(data)
    if index is None:
        raise ValueError(
            f"history=True needs times, but the index holds {data.index.dtype} values. Use "
            "data.set_index(pd.to_datetime(data[your_time_column], utc=True))."
        )
    utc = index if index.tz is None else index.tz_convert(None)
    return (utc.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "m")


def _floats(data: pd.DataFrame, name: str) -> Array:
    """One column as floats, with NaN for whatever is missing."""
    column = data[name]
    if isinstance(column, pd.DataFrame):
        raise ValueError(f"The data has {column.shape[1]} columns called {name}; keep one.")
    try:
        return pd.to_numeric(column).to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} holds something other than numbers ({error}). Convert it with "
            "pd.to_numeric(..., errors='coerce')."
        ) from None


def _known(values: ArrayLike) -> Array:
    """The finite numbers among `values`, in one row."""
    flat = np.ravel(np.asarray(values))
    numbers = flat[pd.notna(flat)].astype(float)
    return numbers[np.isfinite(numbers)]


def _check_celsius(name: str, values: Array, hottest: float) -> None:
    """Raise if a large share of the temperatures lies where another unit would put them."""
    known = values[np.isfinite(values)]
    for unit, low, high, share, cure in (
        ("kelvin", 200, 400, 0.5, "x - 273.15"),
        ("Fahrenheit", hottest, 200, _STRAY_SHARE, "(x - 32) / 1.8"),
    ):
        odd = known[(known > low) & (known <= high)]
        if len(odd) > share * len(known):
            raise ValueError(
                f"{name} reaches {odd.max():.0f}, which looks like {unit}; convert to °C: {cure}."
            )
