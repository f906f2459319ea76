"""Five empirical formulas for the temperature of a module, as Papadomichelakis prints them.

Each takes the irradiance G on the module's plane in W/m², the air temperature Ta in °C and the
wind speed v in m/s, and returns °C. Numbers, arrays and Series broadcast as in NumPy, and NaN
passes through. The thesis poster marks each formula with a letter and gives no sources; the names
here are those by which the formulas are known.

Air in kelvin, or too hot to be in °C, raises a ValueError. Readings that are possible but look like
kW/m² or Fahrenheit give a warning.

References
----------
G. Papadomichelakis, "Machine Learning Techniques for the Estimation of the Operating
Parameters of Solar Cells", thesis poster, University of Crete.
"""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from pvlib_course.temperature import _table

NOCT = 45.0  # °C, a typical nominal operating cell temperature
EFFICIENCY = 0.145  # that of the module in Papadomichelakis's thesis

Numbers = Any  # a number, an array or a Series; the result is of the same kind


def duffie_beckman(
    poa_global: Numbers,
    temp_air: Numbers,
    wind_speed: Numbers,
    noct: Numbers = NOCT,
    module_efficiency: Numbers = EFFICIENCY,
) -> Numbers:
    """Ta + (G / 800) (NOCT - 20) (1 - η) 9.5 / (5.7 + 3.8 v).

    The usual form has 1 - η / 0.9.

    Parameters
    ----------
    poa_global : float or array
        G, the irradiance on the module's plane, W/m².
    temp_air : float or array
        Ta, °C.
    wind_speed : float or array
        v, m/s.
    noct : float or array
        Nominal operating cell temperature, °C.
    module_efficiency : float or array
        η, a fraction.

    Returns
    -------
    float or array
        The temperature, °C.

    References
    ----------
    Papadomichelakis G., thesis poster, University of Crete: the formula marked t.

    Examples
    --------
    >>> print(f"{duffie_beckman(poa_global=800, temp_air=20, wind_speed=1):.1f} °C")
    41.4 °C
    """
    _table.check_datasheet(noct, module_efficiency)
    _table.check_weather_units(poa_global, temp_air)
    g, air, wind = _arrays(poa_global, temp_air, wind_speed)
    noct, efficiency = _arrays(noct, module_efficiency)
    return air + g / 800 * (noct - 20) * (1 - efficiency) * 9.5 / (5.7 + 3.8 * wind)


def servant(
    poa_global: Numbers,
    temp_air: Numbers,
    wind_speed: Numbers,
    module_efficiency: Numbers = EFFICIENCY,
) -> Numbers:
    """Ta + 0.0138 G (1 + 0.031 Ta) (1 - 0.042 v) (1 - 1.053 η).

    Parameters
    ----------
    poa_global : float or array
        G, the irradiance on the module's plane, W/m².
    temp_air : float or array
        Ta, °C.
    wind_speed : float or array
        v, m/s.
    module_efficiency : float or array
        η, a fraction.

    Returns
    -------
    float or array
        The temperature, °C.

    References
    ----------
    Papadomichelakis G., thesis poster, University of Crete: the formula marked S.

    Examples
    --------
    >>> print(f"{servant(poa_global=800, temp_air=20, wind_speed=1):.1f} °C")
    34.5 °C
    """
    _table.check_datasheet(NOCT, module_efficiency)
    _table.check_weather_units(poa_global, temp_air)
    g, air, wind, efficiency = _arrays(poa_global, temp_air, wind_speed, module_efficiency)
    return air + 0.0138 * g * (1 + 0.031 * air) * (1 - 0.042 * wind) * (1 - 1.053 * efficiency)


def chenni(poa_global: Numbers, temp_air: Numbers, wind_speed: Numbers) -> Numbers:
    """0.943 Ta + 0.028 G - 1.528 v + 4.3.

    Parameters
    ----------
    poa_global : float or array
        G, the irradiance on the module's plane, W/m².
    temp_air : float or array
        Ta, °C.
    wind_speed : float or array
        v, m/s.

    Returns
    -------
    float or array
        The temperature, °C.

    References
    ----------
    Papadomichelakis G., thesis poster, University of Crete: the formula marked C.

    Examples
    --------
    >>> print(f"{chenni(poa_global=800, temp_air=20, wind_speed=1):.1f} °C")
    44.0 °C
    """
    _table.check_weather_units(poa_global, temp_air)
    g, air, wind = _arrays(poa_global, temp_air, wind_speed)
    return 0.943 * air + 0.028 * g - 1.528 * wind + 4.3


def lasnier_ang(poa_global: Numbers, temp_air: Numbers) -> Numbers:
    """30.006 + 0.0175 (G - 300) + 1.14 (Ta - 25).

    Parameters
    ----------
    poa_global : float or array
        G, the irradiance on the module's plane, W/m².
    temp_air : float or array
        Ta, °C.

    Returns
    -------
    float or array
        The temperature, °C.

    References
    ----------
    Papadomichelakis G., thesis poster, University of Crete: the formula marked L.

    Lasnier F. and Ang T. G., Photovoltaic Engineering Handbook (1990).

    Examples
    --------
    >>> print(f"{lasnier_ang(poa_global=800, temp_air=20):.1f} °C")
    33.1 °C
    """
    _table.check_weather_units(poa_global, temp_air)
    g, air = _arrays(poa_global, temp_air)
    return 30.006 + 0.0175 * (g - 300) + 1.14 * (air - 25)


def king(poa_global: Numbers, temp_air: Numbers, wind_speed: Numbers) -> Numbers:
    """Ta + G exp(-3.473 - 0.0594 v): the Sandia model, for glass on both sides and an open rack.

    Parameters
    ----------
    poa_global : float or array
        G, the irradiance on the module's plane, W/m².
    temp_air : float or array
        Ta, °C.
    wind_speed : float or array
        v, m/s.

    Returns
    -------
    float or array
        The temperature, °C.

    References
    ----------
    Papadomichelakis G., thesis poster, University of Crete: the formula marked K.

    King D. L., Boyson W. E. and Kratochvil J. A., Photovoltaic Array Performance Model,
    SAND2004-3535.

    Examples
    --------
    >>> print(f"{king(poa_global=800, temp_air=20, wind_speed=1):.1f} °C")
    43.4 °C
    """
    _table.check_weather_units(poa_global, temp_air)
    g, air, wind = _arrays(poa_global, temp_air, wind_speed)
    return air + g * np.exp(-3.473 - 0.0594 * wind)


def evaluate(
    data: pd.DataFrame, *, noct: Numbers = NOCT, module_efficiency: Numbers = EFFICIENCY
) -> pd.DataFrame:
    """All five formulas, in °C, one column each.

    Parameters
    ----------
    data : DataFrame
        With ``poa_global`` (W/m²), ``temp_air`` (°C) and ``wind_speed`` (m/s). A row with an
        impossible reading gives NaN where that reading is needed.
    noct : float or array
        Nominal operating cell temperature, °C.
    module_efficiency : float or array
        A fraction.

    Returns
    -------
    DataFrame
        With the index of `data`, and the functions' names as columns.

    Examples
    --------
    >>> evaluate(pd.DataFrame({"poa_global": [800], "temp_air": [20], "wind_speed": [1]})).round(1)
       duffie_beckman  servant  chenni  lasnier_ang  king
    0            41.4     34.5    44.0         33.1  43.4
    """
    weather, _ = _table.readings(data, _table.WEATHER)
    _table.check_weather_units(data.poa_global, data.temp_air)
    g, air, wind = weather.to_numpy().T
    noct, efficiency = np.asarray(noct), np.asarray(module_efficiency)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # once is enough
        results = {
            "duffie_beckman": duffie_beckman(g, air, wind, noct, efficiency),
            "servant": servant(g, air, wind, efficiency),
            "chenni": chenni(g, air, wind),
            "lasnier_ang": lasnier_ang(g, air),
            "king": king(g, air, wind),
        }
    return pd.DataFrame(results, index=data.index)


def _arrays(*values: Numbers) -> list[Numbers]:
    """Lists and tuples as arrays; numbers, arrays and Series as they are."""
    return [np.asarray(x, dtype=float) if isinstance(x, list | tuple) else x for x in values]
