"""Checks for chapter 13, Predicting temperature."""

import numpy as np
import pandas as pd

from pvlib_course.teaching._checking import Code, close, exercise, expect, numbers, reject
from pvlib_course.temperature.inputs import fading_means


@exercise("13.1")
def degrees_wrong(answer: object) -> None:
    size, left = abs(numbers(answer)), 25 * np.exp(-5 / 7)
    reject(size, 30 + left, "that is the module's temperature, not the error.", rtol=0.01)
    reject(size, 25 - left, "that is how far it has cooled. How far is left?", rtol=0.01)
    expect(close(size, left, 0.02), "by what factor does the gap shrink in 5 minutes?")


@exercise("13.2")
def fading_mean(solve: Code) -> None:
    values = np.array([300.0, 800, 750, 200, 640, 90])
    even, uneven = np.arange(6) * 10.0, np.array([0.0, 1, 6, 30, 32, 900])
    for minutes, tau, hint in (
        (even, 15.0, "each mean should keep exp(-Δt/τ) of its gap to the new value."),
        (uneven, 8.0, "even steps work, but uneven ones do not."),
    ):
        found = numbers(solve(minutes.copy(), values.copy(), tau), values.shape)
        changed = numbers(solve(minutes.copy(), np.r_[values[:-1], 0], tau), values.shape)
        expect(close(found[:-1], changed[:-1]), "it looks ahead: the last value alters the past.")
        expect(close(found[0], values[0]), "start the mean at the first value.")
        expect(close(found, fading_means(minutes, values[:, None], [tau], np.inf).ravel()), hint)


@exercise("13.3")
def last_days(solve: Code) -> None:
    day = np.repeat([0, 1, 29, 33, 70], [3, 6, 2, 5, 4])
    elapsed = pd.to_timedelta(24 * day + np.arange(20), unit="h")
    ordered, shuffled = np.arange(20), np.random.default_rng(0).permutation(20)
    for start, order, hint in (
        ("2015-01-20", ordered, "those are not the last days with readings. Some dates have none."),
        ("2015-01-20", shuffled, "it works only when the times are sorted."),
        ("2014-12-20", ordered, "it fails when the readings run into a new year."),
    ):
        times = pd.Timestamp(start) + elapsed
        for count, first in (2, 33), (4, 1):
            marked = numbers(solve(times[order], count), day.shape)
            expect(np.isin(marked, (0, 1)), "return True or False for each row.")
            expect(marked == (day[order] >= first), hint)
