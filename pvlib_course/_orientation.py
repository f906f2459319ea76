"""Turning a sweep's points the standard way, whatever signs and stray values it came with."""

from statistics import median

import numpy as np

from pvlib_course import _strays
from pvlib_course._core import Array, Mask, Note, note
from pvlib_course._core import order as _order

Suspects = tuple[Mask, Mask] | None  # the strays and the rows of (0, 0), if there are any

# Shares of the sweep's largest voltage or current.
_FLAT = 0.2  # a current that varies by less never left the plateau
_CLEAR = 0.01  # a power, or a bend, that is too large to be noise
_FAINT = 0.005  # a smaller current at 0 V may be an amplifier's offset, of either sign

SURE = 3  # standard deviations of the noise
_LEVEL = 0.8  # of the current at 0 V, left halfway to Voc; an offset beside a leak leaves 0.5
_RECTIFIES = 3  # times the current at the opposite voltage: more than a leak's asymmetry


def _sorted(v: Array, i: Array) -> tuple[Array, Array]:
    """Ties go by falling current, so that the order in which points came leaves no trace."""
    order = np.lexsort((-i, v))
    return v[order], i[order]


def find_suspects(v: Array, i: Array) -> Suspects:
    """The sorted points that must have no say in how a curve is turned, or whether it is dark."""
    origin = (v == 0) & (i == 0)
    if not np.count_nonzero(origin) and _strays.unlikely(v, i):
        return None
    others = v[~origin]
    if len(others) < _strays.FEWEST or others[0] == others[-1]:
        return None
    stray = np.zeros_like(origin)
    stray[~origin] = _strays.find(others, i[~origin])
    return stray, origin


def readings(v: Array, i: Array, suspects: Suspects) -> tuple[Array, Array]:
    if suspects is None:
        return v, i
    keep = ~(suspects[0] | suspects[1])
    return v[keep], i[keep]


def oriented(v: Array, i: Array, notes: list[Note]) -> tuple[Array, Array, Suspects]:
    measured = v, i
    v, i = _sorted(v, i)
    suspects = find_suspects(v, i)
    x, y = readings(v, i, suspects)
    v_sign, i_sign = _signs(x, y)
    if v_sign < 0:
        notes.append(note("voltage_reversed"))
    if i_sign < 0:
        notes.append(note("current_reversed"))
    if suspects is not None:
        sound = np.isin(measured[0], x) & np.isin(measured[1], y)
        measured = measured[0][sound], measured[1][sound]
    if _order.may_hold_two_scans(measured[0], x[-1] - x[0]) and (
        share := _order.hysteresis(v_sign * measured[0], i_sign * measured[1])
    ):
        notes.append(note("two_scans", share=share))
    if v_sign < 0 or i_sign < 0:
        v, i = _sorted(v_sign * v + 0.0, i_sign * i + 0.0)  # adding 0 turns -0.0 into 0.0
        suspects = suspects and find_suspects(v, i)
    return v, i, suspects


def _signs(v: Array, i: Array) -> tuple[int, int]:
    """The factors for voltage and current that turn sorted points the standard way."""
    lowest, highest = i.min(), i.max()
    largest = max(-lowest, highest)
    if highest - lowest <= _FLAT * largest:  # only the plateau was swept; its slope may be noise
        return (1 if v[-1] > 0 else -1), (1 if i[0] >= 0 else -1)
    x, y = v / max(-v[0], v[-1]), i / largest
    # A standard curve falls. That leaves two choices, half a turn apart.
    falls = 1 if np.dot(x - x.sum() / len(x), y) <= 0 else -1
    y = falls * y
    # A lit device delivers its power in the first quadrant, not the third.
    power, zero = x * y, x.searchsorted(0)
    lit = power[zero:].max(initial=0) - power[:zero].max(initial=0)
    if abs(lit) > _CLEAR:
        turn = 1 if lit > 0 else -1
    elif v[0] >= 0 or v[-1] <= 0:  # in the dark, a sweep to one side of 0 V is the forward one
        turn = 1 if v[-1] > 0 else -1
    else:
        turn = _side_of_light(x, y) or _side_of_diode(x, y)
    return turn, turn * falls


def _side_of_light(x: Array, y: Array) -> int:
    """The sign of Voc, even if breakdown or a far sweep dwarfs the photocurrent; 0 without one."""
    light = median(y[np.argsort(np.abs(x), kind="stable")[:3]].tolist())
    if abs(light) < _FAINT + SURE * noise_near_zero(x, y):
        return 0
    side = 1 if light > 0 else -1
    x, y = side * x[::side], side * y[::side]
    spent = x[(x > 0) & (y <= 0)]
    if x[-1] <= 0 or (not len(spent) and abs(light) < _CLEAR):
        return 0
    v_oc = spent[0] if len(spent) else x[-1]
    return side if np.interp(v_oc / 2, x, y) > _LEVEL * abs(light) else 0


def _side_of_diode(x: Array, y: Array) -> int:
    """The sign of forward bias in the dark. A straight line is left as it came."""
    # A diode conducts at a lower voltage than it breaks down at.
    reach = min(-x[0], x[-1])
    left, right = np.abs(np.interp([-reach, reach], x, y))
    if max(left, right) > _RECTIFIES * min(left, right) + _CLEAR:
        return 1 if right > left else -1
    chord = np.interp(x, x[[0, -1]], y[[0, -1]])  # and it bends above its chord
    return 1 if np.mean(y - chord) > -_CLEAR else -1


def noise_near_zero(v: Array, i: Array) -> float:
    """Roughly the standard deviation of the current, in the third of the points nearest 0 V."""
    nearest = np.argsort(np.abs(v), kind="stable")[: max(2, len(v) // 3)]
    steps = np.diff(i[np.sort(nearest)])
    # A slope swells the first differences, and a bend the second.
    sizes = [np.abs(steps), np.abs(np.diff(steps)) / np.sqrt(3)]
    return min(median(size.tolist()) for size in sizes if len(size))
