"""Faults of the sensors, which a network would learn as readily as the truth."""

import numpy as np
import pandas as pd

from pvlib_course._core import Array, Mask, Note, note
from pvlib_course.temperature import _table
from pvlib_course.temperature._table import DIM, WEATHER
from pvlib_course.temperature.inputs import usual_step

_FEWEST_ROWS = 12  # fewer odd readings than this can be chance
_FAULTY_SHARE = 0.1  # of the rows judged; a fit by absolute error shrugs off fewer
_LEAST_WARMING = 0.005  # °C per W/m²; a module on an open rack in a gale gains twice this
_UNTIMED_SHARE = 0.25  # stands for a day where there are no times: longer than a night in three
_STUCK_MINUTES = 24 * 60  # no weather holds still for a day and a night


def stuck(table: pd.DataFrame, target: str) -> list[Note]:
    """A note on each sensor that stopped moving. The rows are complete, and in order of time."""
    notes = []
    for name in (*WEATHER, target):
        values = table[name].to_numpy()
        if name == "wind_speed" and np.ptp(values) == 0:
            continue  # the usual stand-in where there is no gauge
        still = _in_long_run(table, values)
        if name == target:
            still |= values == values.max()  # at the end of its range
        # The night has no say, unless the pyranometer itself is in doubt.
        judged = (table.poa_global.to_numpy() > DIM) | (name == "poa_global")
        if _many(still[judged]):
            value = pd.Series(values[still & judged]).mode()[0]
            notes.append(note("stuck_sensor", name=name, value=value, count=still.sum()))
    return notes


def not_warming(table: pd.DataFrame, target: str) -> list[Note]:
    """A note if sunshine does not lift the `target` above the air."""
    light, rise = table.poa_global.to_numpy(), (table[target] - table.temp_air).to_numpy()
    sunny = light > DIM
    if not sunny.all():  # an offset between the two sensors is no warming
        light, rise = light - np.median(light[~sunny]), rise - np.median(rise[~sunny])
    warming = rise[sunny] / light[sunny]
    if not _many(cool := warming < _LEAST_WARMING):
        return []
    swapped = np.median(warming) < -_LEAST_WARMING
    return [note("sensors_swapped" if swapped else "no_warming", name=target, share=cool.mean())]


def _in_long_run(table: pd.DataFrame, values: Array) -> Mask:
    """The rows of each run of equal values that lasts a day, or fills the table."""
    run = np.cumsum(np.diff(values, prepend=values[0]) != 0)
    rows = np.bincount(run)[run]
    if _table.times(table) is None:
        return rows >= max(_FEWEST_ROWS, _UNTIMED_SHARE * len(table))
    minutes = _table.minutes(table)
    by_run = pd.Series(minutes).groupby(run)
    lasts = (by_run.transform("max") - by_run.transform("min")).to_numpy() + usual_step(minutes)
    return (rows >= _FEWEST_ROWS) & ((lasts >= _STUCK_MINUTES) | (rows == len(table)))


def _many(odd: Mask) -> bool:
    return bool(odd.sum() >= max(_FEWEST_ROWS, _FAULTY_SHARE * len(odd)))
