"""Where a record breaks, and what a model with history does about the past that it lacks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pvlib_course._core import Array, Mask, Note, note
from pvlib_course.temperature import _network, _table
from pvlib_course.temperature._table import DIM, WEATHER

_GAP_STEPS, _GAP_MINUTES = 2.5, 30.0  # the history outlasts one lost row, or half an hour
_ROUND_THE_CLOCK = 20 * 60  # minutes; a record in shorter stretches than this lacks its nights
_DAYTIME_MEMORY = 60.0  # minutes; a longer mean depends on the night, and on where the day was cut
_FIRST_HOUR = 400  # W/m²; a model trained by day has seen many mornings start with up to this
_SETTLING = 4  # time constants, after which a mean keeps under 2 % of its start


def longest_gap(step: float) -> float:
    """The most minutes without a reading that the history outlasts."""
    return max(_GAP_STEPS * step, _GAP_MINUTES)


def stretches(table: pd.DataFrame, step: float) -> pd.DataFrame:
    """For each row, the unbroken stretch of weather that it lies in; NaN if it has no weather.

    The ``start``, the ``length`` and the row's ``age`` are in minutes, and ``first_light`` is the
    irradiance at the start.
    """
    minutes = np.where(table[list(WEATHER)].notna().all(axis=1), _table.minutes(table), np.nan)
    light = table.poa_global.groupby(minutes).mean()
    times = light.index.to_series()
    stretch = (times.diff() > longest_gap(step)).cumsum()
    start, end = (times.groupby(stretch).transform(which) for which in ("first", "last"))
    found = pd.DataFrame({"start": start, "length": end - start + step, "age": times - start})
    found["first_light"] = light.groupby(stretch).transform("first")
    return found.reindex(minutes).reset_index(drop=True)


def learnable(
    table: pd.DataFrame, step: float, time_constants: list[float]
) -> tuple[list[float], list[Note]]:
    """The time constants that a training record can teach, and a note if it is broken."""
    found = stretches(table, step)
    length = found.length.median()
    if found.start.nunique() <= 2 or length >= _ROUND_THE_CLOCK:  # one outage is no pattern
        return time_constants, []
    kept = [tau for tau in time_constants if tau <= min(_DAYTIME_MEMORY, length / _SETTLING)]
    return kept, [note("short_history" if kept else "no_history", hours=length / 60)]


def estimate(
    network: Any, x: Array, found: pd.DataFrame, time_constants: Sequence[float]
) -> tuple[Array, Mask]:
    """The inputs `x` with a likelier past, and the rows that still depend much on that guess.

    Fading means start as if the first reading had held for ever. That is harmless in the dark, but
    no training row had a night of sunshine behind it. So a stretch that starts in sunshine starts
    from the past that was usual in training for such readings, which then fades like a real one.
    """
    sunshine = _FIRST_HOUR if max(time_constants) <= _DAYTIME_MEMORY else DIM
    rows = np.flatnonzero((found.first_light.to_numpy() > sunshine) & np.isfinite(x).all(axis=1))
    guessed = np.zeros(len(x), dtype=bool)
    if not len(rows):
        return x, guessed
    start, age, light = found[["start", "age", "first_light"]].to_numpy()[rows].T
    taus = np.repeat(time_constants, len(WEATHER))
    present = pd.DataFrame(x[rows, : -len(taus)]).groupby([start, age]).mean()
    at_start = present.groupby(level=0).first().loc[start].to_numpy()
    remembered = np.exp(-age[:, None] / taus)
    x = x.copy()
    x[rows, -len(taus) :] += remembered * _network.usual_inputs(network, at_start)
    guessed[rows] = light * remembered.max(axis=1) > DIM
    return x, guessed
