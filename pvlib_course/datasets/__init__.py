"""The measurements that the book uses.

Four classic curves come with the package. The rest is downloaded on first use (about 50 MB) and
kept in `cache_folder`. The book's page "The data" credits each set and gives its licence.
"""

import tomllib
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pvlib_course._core.checks import check_choice
from pvlib_course.curve import IVCurve
from pvlib_course.datasets import _cache
from pvlib_course.datasets._cache import DownloadError, cache_folder

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["CLASSIC_CURVES", "DownloadError", "cache_folder", "curve", "fetch", "laboratory_file"]
__all__ += ["outdoor_conditions", "outdoor_curves", "outdoor_module", "temperature_series"]
__all__ += ["weather"]

CLASSIC_CURVES = ("rtc_france", "pwp201", "stm6_40_36", "stp6_120_36")

_THIN_FILM = {
    "thin_film": "JV/SAMPLE_A/I-V_SAMPLE_A_a2_01.txt",
    "thin_film_dark": "JV/SAMPLE_A/I-V_SAMPLE_A_a2_02_dark.txt",
}
_SERIES_AREA = 0.518  # cm², as the files of the temperature series state
_CONDITIONS = "i_sc", "i_mp", "v_mp", "v_oc", "poa_global", "temp_cell", "effective_irradiance"
_SITES = {
    "bolzano": "eurac_bolzano_pcSi6_hourly.parquet",
    "nicosia": "ucy_nicosia_monoSi_hourly.parquet",
}
_WEATHER_HEADINGS = {  # in each site's file, for our names
    "poa_global": {"bolzano": "POA_pyranometer_[W/m2]", "nicosia": "GPOA (W/m2)"},
    "temp_air": {"bolzano": "T_ambient_[C]", "nicosia": "Tamb (°C)"},
    "wind_speed": {"bolzano": "Wind_speed_[m/s]", "nicosia": "WS (m/s)"},
    "temp_module": {"bolzano": "BackOfModule_Temperature_[C]", "nicosia": "Tmod (°C)"},
    "i_mp": {"bolzano": "I_mpp_[A]"},
    "v_mp": {"bolzano": "U_mpp_[V]"},
    "p_mp": {"bolzano": "P_mpp_[W]", "nicosia": "Pmpp (W)"},
}


def fetch() -> Path:
    """Download whatever is missing from the cache.

    Returns
    -------
    Path
        The cache's folder.

    Raises
    ------
    DownloadError
        If a set is missing and cannot be downloaded.

    Examples
    --------
    >>> fetch() == cache_folder()
    True
    """
    for wheel in _cache.OUTDOOR, _cache.LABORATORY, _cache.WEATHER:
        _cache.folder(wheel)
    return cache_folder()


def curve(name: str) -> IVCurve:
    """One measured curve.

    Parameters
    ----------
    name : str
        "rtc_france" (a silicon cell); "pwp201", "stm6_40_36" or "stp6_120_36" (36-cell modules);
        "thin_film" or "thin_film_dark" (a 0.32 cm² laboratory cell; downloaded).

    Returns
    -------
    IVCurve
        In volts and amperes, with its temperature and its number of cells.

    References
    ----------
    Easwarakhanthan T. and others, International Journal of Solar Energy 4 (1986) 1, for
    "rtc_france" and "pwp201".

    Examples
    --------
    >>> cell = curve("rtc_france")
    >>> len(cell), cell.temp_cell, cell.cells_in_series
    (26, 33.0, 1)
    """
    check_choice("name", name, [*CLASSIC_CURVES, *_THIN_FILM])
    if name in CLASSIC_CURVES:
        text = resources.files(__name__).joinpath("classic_curves.toml").read_text("utf-8")
        return IVCurve(**tomllib.loads(text)[name], name=name)
    from pvlib_course import io

    [measured] = io.read_curves(laboratory_file(_THIN_FILM[name]), cells_in_series=1)
    return replace(measured, name=name, notes=())


def laboratory_file(name: str = _THIN_FILM["thin_film"]) -> Path:
    """The path of a file as an instrument wrote it; by default, the thin-film cell's.

    Parameters
    ----------
    name : str
        A file or folder below ``JV/`` or ``TIV/illum/``.

    Returns
    -------
    Path
        Inside `cache_folder`.

    Examples
    --------
    >>> laboratory_file().name
    'I-V_SAMPLE_A_a2_01.txt'
    """
    folder = _cache.folder(_cache.LABORATORY)
    if not (folder / name).exists():
        raise ValueError(f"There is no laboratory file {name!r}; look in {folder} for the names.")
    return folder / name


def temperature_series() -> list[IVCurve]:
    """Ten curves of one illuminated thin-film cell, from 123 K to 303 K, coldest first.

    Points at the instrument's current limit are left out.

    Returns
    -------
    list of IVCurve
        In volts and amperes, each with its ``temp_cell`` in °C.

    Examples
    --------
    >>> curves = temperature_series()
    >>> round(curves[0].temp_cell), round(curves[-1].temp_cell)
    (-150, 30)
    """
    from pvlib_course import io

    curves = []
    for path in sorted(laboratory_file("TIV/illum").glob("*K.txt")):
        temp_cell = float(path.stem.rpartition("_")[2].removesuffix("K")) - 273.15
        curves += io.read_curves(path, area=_SERIES_AREA, temp_cell=temp_cell, cells_in_series=1)
    return curves


def outdoor_curves() -> list[IVCurve]:
    """3,585 curves of one 36-cell module, measured outdoors.

    Returns
    -------
    list of IVCurve
        In volts and amperes. Each curve's ``conditions`` holds its row of `outdoor_conditions`.

    Examples
    --------
    >>> curves = outdoor_curves()
    >>> len(curves), curves[0].name, curves[0].cells_in_series
    (3585, 'outdoor_0000', 36)
    """
    lines = _outdoor_lines()
    cells = int(lines[0].split(",")[0])
    curves = []
    for number, start in enumerate(range(2, len(lines), 3)):
        summary, volts, amperes = (np.fromstring(x, sep=",") for x in lines[start : start + 3])
        conditions = dict(zip(_CONDITIONS, summary.tolist(), strict=True))
        measured = ~(np.isnan(volts) & np.isnan(amperes))  # short sweeps are padded with NaN
        sweep = IVCurve(
            volts[measured],
            amperes[measured],
            temp_cell=conditions["temp_cell"],
            cells_in_series=cells,
            name=f"outdoor_{number:04d}",
            conditions=conditions,
        )
        curves.append(sweep)
    return curves


def outdoor_conditions() -> "pd.DataFrame":
    """What the file records beside each outdoor curve, one row a curve.

    The irradiances follow Isc and temperature so exactly that they must have been computed from
    them: do not take them as independent measurements of the light.

    Returns
    -------
    DataFrame
        The tracer's own ``i_sc``, ``i_mp`` (A), ``v_mp`` and ``v_oc`` (V), then ``poa_global``
        (W/m²), ``temp_cell`` (°C) and ``effective_irradiance`` (W/m²).

    Examples
    --------
    >>> table = outdoor_conditions()
    >>> print(f"{table.i_sc.corr(table.effective_irradiance):.3f}")
    1.000
    """
    import pandas as pd

    return pd.DataFrame(np.loadtxt(_outdoor_lines()[2::3], delimiter=","), columns=_CONDITIONS)


def outdoor_module() -> dict[str, str | float]:
    """The module that gave the outdoor curves.

    Returns
    -------
    dict
        Its ``name``, ``cells_in_series``, ``alpha_sc`` (A/K) and ``beta_voc`` (V/K).

    Examples
    --------
    >>> outdoor_module()["beta_voc"]
    -0.0774
    """
    cells, alpha, beta, name = _outdoor_lines()[0].split(",")
    coefficients = {"alpha_sc": float(alpha), "beta_voc": float(beta)}
    return {"name": name, "cells_in_series": int(cells), **coefficients}


def weather(site: str) -> "pd.DataFrame":
    """Years of hourly means beside a photovoltaic array, indexed by time as the source gives it.

    Parameters
    ----------
    site : {"bolzano", "nicosia"}

    Returns
    -------
    DataFrame
        ``poa_global`` (W/m²), ``temp_air`` (°C), ``wind_speed`` (m/s), ``temp_module`` (°C, at
        the back of a module) and the array's ``p_mp`` (W). Bolzano adds the array's ``i_mp`` (A)
        and ``v_mp`` (V). Nicosia's wind readings are faulty from 2011, and are NaN from then on.

    References
    ----------
    Lindig and others, Progress in Photovoltaics (2021), doi:10.1002/pip.3397.

    Examples
    --------
    >>> sunny = weather("bolzano").query("poa_global > 800")
    >>> print(f"{(sunny.temp_module - sunny.temp_air).mean():.0f} °C above the air")
    26 °C above the air
    """
    import pandas as pd

    check_choice("site", site, _SITES)
    names = {theirs[site]: ours for ours, theirs in _WEATHER_HEADINGS.items() if site in theirs}
    data = pd.read_parquet(_cache.folder(_cache.WEATHER) / _SITES[site], columns=list(names))
    data = data.rename(columns=names)
    if site == "nicosia":
        data.loc["2011":, "wind_speed"] = np.nan
    return data


def _outdoor_lines() -> list[str]:
    """Two lines of heading, then three a curve: its conditions, its voltages and its currents."""
    text = (_cache.folder(_cache.OUTDOOR) / "PVsyst_demo.csv").read_text("utf-8")
    return text.strip().splitlines()
