"""Slow noise, as from an unsteady lamp: how large it is, and which steps stand out from it.

Under steady light a step only ever gets steeper, so it lies on its own upper convex hull. Slow
noise makes a plateau dip below that hull, and makes it flatter as often as it makes it steeper.
Everything here reads the broken line, from which the regression has taken the fast noise.
"""

import numpy as np

from pvlib_course._core import Array, jit
from pvlib_course.features._points import FLAT

CREST_TO_TROUGH = 2 * 2**0.5  # standard deviations, for a sine
LIKELY, SURE = 3.5, 4.5  # standard errors: a smaller dip or rise may be left by the fast noise
GRID, SPAN = 0.01, 3  # slopes are taken over 3 % of Voc, about the width of a small step's fall
BEFORE_FOOT = 0.15  # in x: a rounded foot is cut up to this far after its fall
FLATTEST = 0.05  # the quantile that stands for the flattest stretch, which one dent cannot move
KNEE = 0.4  # in slope, beyond the plateau's: a diode's knee reaches this within 3 % of Isc
STANDS_OUT, GENTLE_STANDS_OUT = 2.75, 4  # times as far as the slope strays to the flat side
LEAST_SHARE = 0.5  # ripple shrinks with a step's current, but some of it may be the meter's own
HIDDEN_SHARE = 0.7  # of a plateau's slope: it holds too few waves to show that they are smaller
HIDDEN_SLOPE = 20  # times the fast noise: the slope of a ripple of that size, and of three periods
LEVEL = 0.005  # a slope that rises by less is level


def real_feet(x: Array, y: Array, feet: Array, noise: float) -> Array:
    """Those feet of a broken line whose falls are too steep to be slow noise.

    The rest of the curve shows how far the slope strays to the flat side of its median, where no
    step can take it. A fall must stray much further to the steep side. One that is gentler than a
    diode's knee looks just like a wave, so it also needs a curve that is quiet and never rises.
    """
    grid = np.arange(x[0], x[-1], GRID)
    level = np.interp(grid, x, y)
    falls, ends = (level[:-SPAN] - level[SPAN:]) / (SPAN * GRID), grid[SPAN:]
    real, previous = np.ones(len(feet), dtype=bool), -np.inf
    for k, foot in enumerate(feet):
        begin = max(foot - BEFORE_FOOT, previous + SPAN * GRID)  # clear of the last step's fall
        own = (ends > begin) & (ends < foot + SPAN * GRID)
        steepest = falls[own].max(initial=-np.inf)
        plateaus = ~own & (falls < min(steepest, FLAT))
        if plateaus.any():
            flattest, usual = np.quantile(falls[plateaus], [FLATTEST, 0.5])
            excess, stray = steepest - usual, usual - flattest
            here, elsewhere = np.interp(foot, x, y), np.median(level[SPAN:][plateaus])
            share = max(here / elsewhere, LEAST_SHARE) if 0 < here < elsewhere else 1.0
            if excess > KNEE * share:
                real[k] = excess > STANDS_OUT * stray * share
            else:
                stray = max(stray, HIDDEN_SHARE * usual, HIDDEN_SLOPE * noise)
                real[k] = excess > GENTLE_STANDS_OUT * stray and falls.min() > -LEVEL
        if real[k]:
            previous = foot
    return feet[real]


@jit.kernel
def size(x: Array, y: Array, covariance: Array, feet: Array) -> tuple[float, float]:
    """Two standard deviations of slow noise: as much as there may be, and as much as is sure.

    The first is from the deepest dip in a plateau. But a leaky cell or a soft step also makes one
    dip. Only a rise is sure to be noise, or a second dip on a curve that shows no mismatch.
    """
    deepest = sure = 0.0
    first = 0
    for last in range(1, len(x)):
        if last < len(x) - 1 and x[last] not in feet:
            continue
        dips = _below_hull(x[first : last + 1], y[first : last + 1])
        for b in range(first + 1, last):
            if y[b - 1] - y[b] > FLAT * (x[b] - x[b - 1]):
                continue  # in a fall, noise in the voltage rules
            dip = crest = dips[b - first]
            if dip > LIKELY * np.sqrt(covariance[b, b]):
                deepest = max(deepest, dip)
            for c in range(b + 1, last):
                crest = min(crest, dips[c - first])
                second_dip = 0.0 if len(feet) else min(dip, dips[c - first]) - crest
                proof = max(second_dip, y[c] - y[b])
                if proof > SURE * np.sqrt(covariance[b, b] + covariance[c, c]):
                    sure = max(sure, proof)
        first = last
    # A sloping plateau hides part of each rise, so a lone step's dips may be twice what is proved.
    sure = min(deepest, sure if len(feet) else 2 * sure)
    return deepest / CREST_TO_TROUGH, sure / CREST_TO_TROUGH


@jit.helper
def _below_hull(x: Array, y: Array) -> Array:
    """How far each point lies below a string pulled taut over all of them."""
    dips, a = np.zeros(len(x)), 0
    while a < len(x) - 1:
        touch, slope = a + 1, -np.inf
        for c in range(a + 1, len(x)):
            if (y[c] - y[a]) / (x[c] - x[a]) > slope:
                touch, slope = c, (y[c] - y[a]) / (x[c] - x[a])
        for b in range(a + 1, touch):
            dips[b] = y[a] + slope * (x[b] - x[a]) - y[b]
        a = touch
    return dips
