"""Finding where a lit curve's plateau begins, after a reverse branch or an unsettled start.

The points are sorted and turned the standard way. This code also runs as plain Python, so it
divides only NumPy's numbers, which give inf or NaN as machine code does.
"""

import numpy as np

from pvlib_course._core import Array, jit

# Shares of the open-circuit voltage.
_SETTLING = 0.1  # of the sweep's start: a capacitive tracer's first readings reach about 0.07
_REFERENCE = 0.1  # the stretch after that; it ends before the knee of one substring in three
_PLATEAU = 0.5  # beyond this the knee begins
_BRIEF = 0.04  # a lamp's ripple cannot bend the curve within this, but a transient can
_SAME_PLACE = 0.002  # readings this close are a huddle, and count as one
_NARROWEST_STEP = 0.03  # unless `_MANY_PLACES` readings show it

# Shares of the plateau's current.
_UNSETTLED = 0.0075  # a smaller error is within any tracer's accuracy
_SETTLED = 0.002  # a reading this near the plateau's line is on it
_TALL_STEP = 0.25  # an overshoot does not hold this height over two readings
_HIGH_STEP = 0.1  # nor this over most of three or more
_BRANCH, _FOOT = 0.1, 0.01  # the excess that shows a reverse branch, and that at which it ends

# Slopes, in units of Isc / Voc.
_STEEPEST = 0.5  # a steeper line is a fall, not a plateau
_GENTLE = 0.05  # a steeper plateau may be a knee, whose line overshoots the points before it

_FEWEST = 6  # points for a line and the scatter about it
_SURE, _LIKELY = 6, 3  # standard deviations; the first allows for a scatter known from few points
_SUDDEN = 0.4  # of the error, lost between two readings; a ripple spreads it over many
_HELD = (
    0.45  # of the error, left halfway: a transient has decayed further; ripple and steps have not
)
_FEW_PLACES, _MANY_PLACES = 3, 6


@jit.helper
def open_circuit(v: Array, i: Array) -> float:
    """Roughly Voc: the voltage after the last two neighbours that both deliver current."""
    for j in range(len(v) - 1, 0, -1):
        if i[j] > 0 and i[j - 1] > 0:
            return v[min(j + 1, len(v) - 1)]
    return 0.0


@jit.helper
def _first_from(v: Array, voltage: float) -> int:
    """The index of the first point at or above a voltage."""
    j = 0
    while j < len(v) and v[j] < voltage:
        j += 1
    return j


@jit.helper
def _line(v: Array, i: Array) -> tuple[float, float, float, float, float]:
    """A least-squares line: its centre's voltage and current, slope, scatter and slope's error."""
    n = len(v)
    v_mean = i_mean = spread = product = squares = np.float64(0)
    for j in range(n):
        v_mean, i_mean = v_mean + v[j] / n, i_mean + i[j] / n
    for j in range(n):
        spread += (v[j] - v_mean) ** 2
        product += (v[j] - v_mean) * (i[j] - i_mean)
    slope = product / spread
    for j in range(n):
        squares += (i[j] - i_mean - slope * (v[j] - v_mean)) ** 2
    scatter = np.sqrt(squares / max(n - 2, 1))
    return v_mean, i_mean, slope, scatter, scatter / np.sqrt(spread)


@jit.helper
def reverse_branch(v: Array, i: Array, v_oc: float) -> int:
    """How many points below 0 V rise far above the line of the plateau."""
    zero = _first_from(v, 0.0)
    if v[0] > -_SAME_PLACE * v_oc:
        return 0
    start = _first_from(v, _SAME_PLACE * v_oc)
    stop = max(_first_from(v, (_SETTLING + _REFERENCE) * v_oc), start + _FEWEST)
    stop = min(stop, max(_first_from(v, _PLATEAU * v_oc), start + 3))
    if stop > len(v):
        return 0
    centre, level, slope, scatter, error = _line(v[start:stop], i[start:stop])
    fall = max(-slope, 0.0) + _LIKELY * error  # the steepest that the plateau may be
    count, clear = 0, False
    for j in range(zero):
        shunted = fall * (centre - v[j])
        excess = i[j] - level - shunted - _LIKELY * scatter
        clear = clear or (j == count and excess > _BRANCH * level + shunted)
        # A bypass diode's branch is upright, so noise decides the order of its points.
        on_branch = excess > _FOOT * level and (j == count or v[j] - v[0] < _BRIEF * v_oc)
        if on_branch or v[j] - v[0] < _SAME_PLACE * v_oc:
            count = j + 1
    return count if clear and level > 0 else 0


@jit.helper
def unsettled(v: Array, i: Array, v_oc: float) -> int:
    """How many first points miss the line through those that follow, as no device would."""
    start = _first_from(v, v[0] + _SETTLING * v_oc)
    stop = max(_first_from(v, v[0] + (_SETTLING + _REFERENCE) * v_oc), start + _FEWEST)
    if stop > len(v) or v[stop - 1] > _PLATEAU * v_oc:
        return 0
    centre, level, slope, scatter, error = _line(v[start:stop], i[start:stop])
    if not abs(slope) * v_oc < _STEEPEST * level:
        return 0
    gentle = max(slope, -_GENTLE * level / v_oc)
    misses = np.zeros(start + 1)
    count, clear = 0, False
    for j in range(start):
        high = level + slope * (v[j] - centre)
        low = high + (gentle - slope) * (v[j] - v[start])
        misses[j] = max(i[j] - high, 0.0) + min(i[j] - low, 0.0)
        sigma = np.sqrt(scatter**2 + (error * (v[j] - centre)) ** 2)
        # Only what starts with the sweep is a transient; a lone spike after that is not.
        first = j <= count + 1 if count else j == 0 or v[j] - v[0] < _SAME_PLACE * v_oc
        if first and abs(misses[j]) > max(_SETTLED * level, _LIKELY * sigma):
            count = j + 1
            clear = clear or abs(misses[j]) > max(_UNSETTLED * level, _SURE * sigma)
    if clear and _is_transient((v[: count + 1] - v[0]) / v_oc, misses[: count + 1] / level):
        gradual = count >= _MANY_PLACES and v[count - 1] - v[0] > _BRIEF * v_oc
        return start if gradual else count  # a slow decay has a tail within the noise
    return 0


@jit.helper
def _is_transient(x: Array, misses: Array) -> bool:
    """Whether the misses, up to the first good point, are neither a ripple nor a real step."""
    worst = jump = last = halfway = np.float64(0)
    places, tall, width = 1, 0, x[-2]
    for j in range(len(x) - 1):
        worst = misses[j] if abs(misses[j]) > abs(worst) else worst
        jump = max(jump, abs(misses[j]) - abs(misses[j + 1]))
        if misses[j] > _HIGH_STEP:
            tall += 1
        if x[j] - last > _SAME_PLACE:
            places, last = places + 1, x[j]
        if x[j] <= width / 2 < x[j + 1]:
            share = (width / 2 - x[j]) / (x[j + 1] - x[j])
            halfway = misses[j] + share * (misses[j + 1] - misses[j])
    if places >= _FEW_PLACES and tall > (len(x) - 1) / 2:
        return False
    if width > _BRIEF and jump < _SUDDEN * abs(worst) and halfway / worst > _HELD:
        return False
    if worst < 0 or halfway < _HELD * worst:  # no step lies below its successor, or decays
        return True
    for j in range(len(x) - 2):
        if misses[j + 1] - misses[j] > _SUDDEN * worst:  # nor does it rise again
            return True
    if places >= _MANY_PLACES or (places > 1 and worst > _TALL_STEP):
        return False
    return places < _FEW_PLACES or width < _NARROWEST_STEP
