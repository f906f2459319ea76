"""Undoing what instruments do to a sweep that is no part of the device's curve."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pvlib_course import _start, _strays
from pvlib_course._core import Array, Mask, Note, checks, counted, jit, note
from pvlib_course.curve import IVCurve, _finite_points, check_curve

# Shares of the sweep's largest voltage or current.
_ORIGIN_VOLTAGE, _ORIGIN_CURRENT = 0.2, 0.01  # a dark curve is this close before it meets (0, 0)
_SAME_VOLTAGE, _SAME_CURRENT = 0.005, 5e-4  # readings this close differ by noise alone
_AT_END = 0.9  # a limit stops the voltage at the far end of the sweep, and nowhere else
_LEAST_LIMIT = 0.02  # a smaller level current is a diode's own reverse current
_APPROACH = 0.01  # the least span of voltage for a slope, since that of close points is noise
_ZERO_RUN = 0.02  # a narrower run of zeros may be open circuit itself, rounded

# Shares of a current limit.
_BELOW_LIMIT, _ABOVE_LIMIT = 0.999, 1.005  # an instrument holds its limit only this exactly
_OVERRANGE = 1.05  # source meters read up to 105 % of a round range
_ROUND = 2e-4  # few currents come this close to a number of two digits by chance
_LEVEL = 3e-3  # the noise of a current that is held at the limit

# The slope of a clipped end over the slope before it. A device's curve never bends so sharply.
_KINK, _KINK_OF_TWO = 0.05, 0.005  # two points are more often level by chance

_MOST_ORIGINS = 2  # a dark loop passes (0, 0) twice; more such rows are padding

_DIP = 0.4  # of the points beside it: a magnitude falls almost to zero where the sign changes
_REBOUND = 0.05  # of the larger end: a smaller current at the other end may be noise or leakage
_MARGIN = 0.01  # of the sweep: a dip nearer than this to its end may be noise


class Repaired(NamedTuple):
    """The points that `repair` kept, in the order measured.

    Attributes
    ----------
    voltage : ndarray
        Volts.
    current : ndarray
        In the unit that it was given in.
    notes : tuple of Note
        One for each kind of change; empty if there was none.
    """

    voltage: Array
    current: Array
    notes: tuple[Note, ...]


def repair(
    voltage: ArrayLike, current: ArrayLike, *, limits: ArrayLike = (), magnitudes: bool = False
) -> Repaired:
    """Leave out the points of one sweep that the instrument made, and restore a lost sign.

    `io.read_curves` makes these repairs to every file. Each adds a note with the code shown.

    1. "missing_points": points with a NaN or an infinite value are left out.
    2. "padding": so are rows of (0, 0) that fill up the end of the record.
    3. "compliance": so are points held at the instrument's current limit.
    4. "zero_floor": so are exact zeros past open circuit, but for the first. They come from a
       load that cannot drive current into the device.
    5. "sign_restored": a current that touches zero and rebounds is taken for a magnitude, and
       made negative at the higher voltages.

    Parameters
    ----------
    voltage : array_like
        Volts, in the order measured and in either sign convention.
    current : array_like
        Amperes, or any other unit of current or current density, in either sign convention.
    limits : float or sequence of float, optional
        Compliance limits that may have been set, in the unit of `current`. One that the current
        exceeds is ignored. Without any, clipping is found by its shape alone.
    magnitudes : bool
        True if the instrument is known to record the current without its sign. Otherwise only a
        clear rebound, as of a curve in the light, restores it.

    Returns
    -------
    Repaired
        New arrays ``voltage`` and ``current``, in the order measured, and ``notes``. They are
        empty if every point was at a limit.

    Raises
    ------
    ValueError
        If the points are not pairs of real numbers with two different voltages, or a limit is
        not a positive number.

    Examples
    --------
    >>> voltage = [0.0, 0.3, 0.5, 0.6, 0.65, 0.7, 0.0, 0.0]
    >>> current = [0.8, 0.79, 0.6, 0.0, -1.0, -1.0, 0.0, 0.0]
    >>> repaired = repair(voltage, current, limits=[1.0])
    >>> repaired.voltage.tolist()
    [0.0, 0.3, 0.5, 0.6]
    >>> [note.code for note in repaired.notes]
    ['padding', 'compliance']
    """
    stated = [checks.check_number("a limit", limit, 0) for limit in np.ravel(limits).tolist()]
    checks.check_choice("magnitudes", magnitudes, (False, True))
    notes: list[Note] = []
    v, i = _finite_points(voltage, current, notes)
    end = _start_of_padding(v, i, notes)
    v, i = _repair_sweep(v[:end].copy(), i[:end].copy(), stated, magnitudes, notes)
    return Repaired(v, i, tuple(notes))


def screen(curve: IVCurve) -> IVCurve:
    """Leave out the points that are no reading of the device's own curve.

    Each kind adds one note, with the code shown. Small spikes inside the curve are kept.

    1. "strays": sentinels such as -9999 or 9.9e37, and other points far off the curve.
    2. "origin_rows": rows of (0, 0), unless a dark curve passes through that point.
    3. "compliance" and "zero_floor": clipped points past open circuit, as in `repair`.
    4. "reverse_branch": points below 0 V where a bypass diode or breakdown lifts the current of a
       lit curve far above the line of its plateau.
    5. "unsettled": first readings of a lit curve that miss the line through the next ones, and
       do not form a step of their own.

    Parameters
    ----------
    curve : IVCurve
        Lit or dark. At least 5 of its points are always kept.

    Returns
    -------
    IVCurve
        The same object if nothing is left out. Otherwise a shorter curve with the same signs,
        name and conditions, which a second screening leaves as it is.

    Examples
    --------
    >>> from pvlib_course import IVCurve, diode
    >>> voltage = np.linspace(0, 39, 100)
    >>> current = diode.current(voltage, (9, 1e-10, 0.35, 400, 1.55))
    >>> current[0], current[50] = 9.5, -9999
    >>> screened = screen(IVCurve(voltage, current))
    >>> len(screened), [note.code for note in screened.notes]
    (98, ['strays', 'unsettled'])
    >>> screen(screened) is screened
    True
    """
    check_curve(curve)
    rest, removed = curve, dict[str, list[tuple[float, float]]]()
    while fault := _first_fault(rest):  # one fault can hide another
        code, bad = fault
        if code == "unsettled" and "reverse_branch" in removed and rest.voltage[bad][-1] < 0:
            code = "reverse_branch"  # its foot, which looks like the end of a transient
        points = zip(rest.voltage[bad], rest.current[bad], strict=True)
        removed.setdefault(code, []).extend(points)
        rest = rest._changed(voltage=rest.voltage[~bad], current=rest.current[~bad])
    if not removed:
        return curve
    notes = [_left_out(code, points, curve.current_unit) for code, points in removed.items()]
    return rest._changed(notes=(*curve.notes, *notes))


def _first_fault(curve: IVCurve) -> tuple[str, Mask] | None:
    """The code and the points of the first fault that leaves a curve behind, if there is one."""
    for code, bad in _faults(curve):
        kept = curve.voltage[~bad]
        if _strays.FEWEST <= len(kept) < len(curve) and kept[0] < kept[-1]:
            return code, bad
    return None


def _faults(curve: IVCurve) -> Iterator[tuple[str, Mask]]:
    """Each kind of fault that the curve may have, the grossest first, with its points."""
    v, i = curve.voltage, curve.current
    if curve._suspects is not None:
        stray, origin = curve._suspects
        yield "strays", stray
        if not curve.dark or origin.sum() > _MOST_ORIGINS:
            yield "origin_rows", origin
    # These two tests of the last points spare nearly every curve a slower search.
    if i[-1] < 0 and abs(i[-1] - i[-2]) <= _LEVEL * -i[-1] and -i[-1] >= _LEAST_LIMIT * i[0]:
        yield "compliance", (_level_ends(v, i) | _stalled_at_limit(v, i)) & (i < 0)
    if i[-1] == 0 == i[-2]:
        yield "zero_floor", np.isin(np.arange(len(v)), _zeros_past_open_circuit(v, i))
    branch, unsettled = _false_start(v, i)
    if (branch or unsettled) and not curve.dark:
        yield "reverse_branch" if branch else "unsettled", np.arange(len(v)) < branch + unsettled


@jit.kernel
def _false_start(v: Array, i: Array) -> tuple[int, int]:
    """How many first points are on a reverse branch; or, if none is, how many are unsettled."""
    v_oc = _start.open_circuit(v, i)
    if not v_oc > 0:
        return 0, 0
    branch = _start.reverse_branch(v, i, v_oc)
    return branch, 0 if branch else _start.unsettled(v, i, v_oc)


def _left_out(code: str, points: list[tuple[float, float]], unit: str) -> Note:
    """The note on one kind of fault. Each wording takes the values that it needs."""
    (low, _), (high, current) = min(points), max(points)
    sizes = {"count": len(points), "points": counted(len(points), "point")}
    return note(code, low=low, high=high, voltage=high, current=current, unit=unit, **sizes)


def _start_of_padding(v: Array, i: Array, notes: list[Note]) -> int:
    """How many rows come before the (0, 0) that fill up a record, which may hold many sweeps."""
    readings = np.flatnonzero((v != 0) | (i != 0))
    if len(v) <= 3 or not len(readings) or readings[-1] == len(v) - 1:
        return len(v)
    end = int(readings[-1]) + 1
    low_voltage = abs(v[-2]) < _ORIGIN_VOLTAGE * np.abs(v).max()
    low_current = abs(i[-2]) < _ORIGIN_CURRENT * np.abs(i).max()
    if end == len(v) - 1 and low_voltage and low_current:
        return len(v)  # a dark curve does pass through the origin
    notes.append(note("padding", count=len(v) - end))
    return end


def _repair_sweep(
    v: Array, i: Array, limits: list[float], magnitudes: bool, notes: list[Note]
) -> tuple[Array, Array]:
    """One sweep of finite points, without the clipped ones and with its sign restored."""
    if len(v) < 3:
        return v, i
    clipped = _at_stated_limit(i, limits) | _level_ends(v, i) | _stalled_at_limit(v, i)
    if clipped.any():
        held = v[clipped]
        notes.append(note("compliance", count=len(held), low=held.min(), high=held.max()))
        v, i = v[~clipped], i[~clipped]
    if len(zeros := _zeros_past_open_circuit(v, i)):
        notes.append(note("zero_floor", count=len(zeros)))
        v, i = np.delete(v, zeros), np.delete(i, zeros)
    if (signed := _signed_current(v, i, magnitudes)) is not None:
        notes.append(note("sign_restored", voltage=v[np.abs(i).argmin()]))
        i = signed
    return v, i


def _at_stated_limit(i: Array, limits: list[float]) -> Mask:
    """The points at the lowest of the limits that the current never exceeds."""
    size = np.abs(i)
    obeyed = [limit for limit in limits if limit > 0 and size.max() <= _ABOVE_LIMIT * limit]
    return size >= _BELOW_LIMIT * min(obeyed, default=np.inf)


def _level_ends(v: Array, i: Array) -> Mask:
    """The points at either end where the set voltage goes on but the current is held."""
    held = np.zeros(len(v), dtype=bool)
    for side in 1, -1:
        order = np.argsort(side * v, kind="stable")
        order = order[side * v[order] > 0]  # outwards from 0 V
        if len(order) >= 5 and abs(i[order[-1]]) >= _LEAST_LIMIT * np.abs(i).max() > 0:
            count = _count_level_points(np.abs(v[order]), i[order] / i[order[-1]])
            held[order[len(order) - count :]] = True
    return held


def _count_level_points(x: Array, y: Array) -> int:
    """How many last points lie level at y = 1, after a steep rise."""
    sloping = np.flatnonzero(np.abs(y - 1) > _LEVEL)
    if len(sloping) < 3 or (count := len(y) - 1 - int(sloping[-1])) < 2:
        return 0
    kink = sloping[-1]
    before = np.clip(np.searchsorted(x, x[kink] - _APPROACH * x[-1]) - 1, 0, kink - 1)
    run, width = x[kink] - x[before], x[-1] - x[kink + 1]
    if not (run > 0 and width > _SAME_VOLTAGE * x[-1] and y[before] < y[kink] < 1):
        return 0
    slope_before, slope_after = (y[kink] - y[before]) / run, np.ptp(y[kink + 1 :]) / width
    return count if slope_after / slope_before < (_KINK if count > 2 else _KINK_OF_TWO) else 0


def _stalled_at_limit(v: Array, i: Array) -> Mask:
    """The points that fall on one spot, because a measured voltage stops at the limit too.

    A pause at the end of a sweep does the same, but not at a round value of the current.
    """
    size, reach = np.abs(i), np.abs(v).max()
    top = size >= (1 - _SAME_CURRENT) * size.max()
    level = float(np.median(size[top]))
    is_round = any(abs(float(f"{x:.2g}") - x) < _ROUND * x for x in (level, level / _OVERRANGE))
    at_end = np.ptp(v[top]) <= _SAME_VOLTAGE * reach and np.abs(v[top]).min() > _AT_END * reach
    return top if top.sum() >= 3 and is_round and at_end else np.zeros_like(top)


def _zeros_past_open_circuit(v: Array, i: Array) -> list[int]:
    """Where a load that cannot drive current reads exactly 0, after the first such point."""
    order = np.argsort(np.abs(v), kind="stable")
    flowing = np.flatnonzero(i[order])
    zeros = order[flowing[-1] + 1 :].tolist() if len(flowing) else []
    return zeros[1:] if zeros and np.ptp(v[zeros]) > _ZERO_RUN * np.abs(v).max() else []


def _signed_current(v: Array, i: Array, magnitudes: bool) -> Array | None:
    """The current with its sign put back, if it touches zero and rebounds; else None."""
    if len(v) < 6 or i.min() < 0 < i.max():
        return None
    order = np.argsort(v, kind="stable")
    x, y = v[order], np.abs(i[order])
    k = int(y.argmin())
    if not (0 < k < len(y) - 1 and x[k - 1] < x[k] < x[k + 1]):
        return None
    left, right = y[max(0, k - 2) : k + 1], y[k : k + 3]
    rebounds = np.all(np.diff(left) < 0) and np.all(np.diff(right) > 0)
    if not rebounds or y[k] > _DIP * max(left[0], right[-1]):
        return None
    smaller_end, larger_end = sorted([y[0], y[-1]])
    lit = smaller_end > max(_REBOUND * larger_end, 2 * y[k])
    inside = 1 < k < len(y) - 2 and min(x[k] - x[0], x[-1] - x[k]) >= _MARGIN * np.ptp(x)
    if not (magnitudes or (lit and inside)):
        return None
    # The smallest reading takes the sign that a line between its neighbours has there.
    crossed = np.interp(x[k], x[[k - 1, k + 1]], [y[k - 1], -y[k + 1]]) < 0
    signed = np.abs(i)
    signed[order[k if crossed else k + 1 :]] *= -1
    return signed
