"""One step's features from the three rules, with a note for all that its points leave open."""

import math
from typing import NamedTuple

import numpy as np

from pvlib_course._core import Note, note
from pvlib_course.curve import IVCurve
from pvlib_course.features import _rules
from pvlib_course.features._points import FLAT, RIPPLING, Points
from pvlib_course.features._results import Line, Step

MOST_RISE = 0.1  # of a step's current: a plateau that could rise more is not extended to 0 V
MOST_REMAINING = 0.5  # of a step's current: a fall that ends higher is not extended to 0 A
MOST_REACH = 1.5  # times a step's last voltage: a line that meets 0 A further out is a guess
RISING = 1.02  # i_mp / i_sc: more than noise or a fit would give under steady light
SPARSE = 0.15  # of v_mp: a gap between points that could hide the knee
UNSEEN_BEND = 0.1  # the share by which a plateau's slope may differ where there are no points


class Options(NamedTuple):
    """The thresholds of the moving-window and steep-region rules."""

    window: int
    flat_tolerance: float
    steep_fraction: float


class End(NamedTuple):
    """What one end of a step gave: an intercept, a resistance, and how they came about."""

    intercept: float = math.nan
    resistance: float = math.nan
    line: Line | None = None
    extrapolated: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()
    error: float = math.nan  # the standard error of the intercept


class Peak(NamedTuple):
    """The point of greatest power."""

    voltage: float = math.nan
    current: float = math.nan
    notes: tuple[Note, ...] = ()
    error: float = math.nan  # the standard error of the power


def read(points: Points, v_min: float, v_max: float, options: Options) -> tuple[End, End, Peak]:
    """The plateau, the steep end and the peak of the points between two voltages."""
    # The margins put a point that lies on a cut on the same side of it in any units.
    low = int(points.x.searchsorted(v_min / points.volt - 1e-12))
    high = int(points.x.searchsorted(v_max / points.volt + 1e-12))
    start, stop = max(low, points.start), min(high, points.stop)
    if stop - start < 2 or (top := float(points.y[start:stop].max())) <= 0:
        return End(), End(), Peak(notes=(note("no_power"),))
    return (
        _plateau(points, low, stop, top, options),
        _steep_end(points, start, stop, high, top, options),
        _peak(points, start, stop),
    )


def assemble(curve: IVCurve, v_min: float, v_max: float, flat: End, steep: End, peak: Peak) -> Step:
    """A `Step` from what `read` returned."""
    power = peak.voltage * peak.current
    fill_factor = power / (flat.intercept * steep.intercept)
    shares = flat.error / flat.intercept, steep.error / steep.intercept, peak.error / power
    extrapolated = flat.extrapolated + steep.extrapolated
    if extrapolated and not math.isnan(fill_factor):
        extrapolated += ("fill_factor",)
    notes = flat.notes + steep.notes + peak.notes
    if peak.current > RISING * flat.intercept:
        notes += (note("current_rises"),)
    return Step(
        i_sc=flat.intercept,
        v_oc=steep.intercept,
        i_mp=peak.current,
        v_mp=peak.voltage,
        p_mp=power,
        fill_factor=fill_factor,
        r_sc=flat.resistance,
        r_oc=steep.resistance,
        v_min=float(max(v_min, curve.voltage[0])),
        v_max=float(min(v_max, curve.voltage[-1])),
        flat=flat.line,
        steep=steep.line,
        extrapolated=extrapolated,
        notes=notes,
        curve=curve,
        i_sc_stderr=flat.error,
        v_oc_stderr=steep.error,
        p_mp_stderr=peak.error,
        fill_factor_stderr=fill_factor * math.hypot(*shares),
    )


def dark_slope(curve: IVCurve, window: int) -> End:
    """The one feature of a dark curve: its slope over the points nearest 0 V."""
    nearest = np.argsort(np.abs(curve.voltage), kind="stable")[:window]
    v, i = curve.voltage[nearest], curve.current[nearest]
    if v.min() < v.max():
        (slope, rise), covariance = np.polyfit(v, i - i[0], 1, cov=True)
        if -slope > 2 * math.sqrt(covariance[0, 0]):
            line = Line(0.0, float(i[0] + rise), float(slope), float(v.min()), float(v.max()))
            return End(resistance=-1 / line.slope, line=line, notes=(note("dark"),))
    return End(notes=(note("dark"), note("no_dark_slope")))


def _plateau(points: Points, low: int, stop: int, top: float, options: Options) -> End:
    """i_sc and r_sc of a step whose largest y is `top`."""
    x, y = points.x[low:stop], points.y[low:stop]
    volt, ampere = points.volt, points.ampere
    on_axis = low <= points.start
    *fit, first, end = _rules.plateau(
        x, y, on_axis, points.y_noise, options.window, options.flat_tolerance
    )
    intercept, slope, error, scatter = map(float, fit)
    length = float(x[end - 1] - x[first])
    if points.ripple > RIPPLING:  # the line may lie along one flank of a wave
        error = math.hypot(error, 2 * points.ripple / length)
    resistance = -volt / ampere / slope if -slope > 2 * error else math.nan
    gap = float(x[first])
    far = gap > _rules.NEAR_AXIS
    rises = (abs(slope) + error) * gap > MOST_RISE * top
    above_curve = intercept > 1 and not on_axis  # no later step has more current than the first
    if intercept <= 0 or (far and (rises or above_curve)):
        if on_axis or not 2 * error < -slope < FLAT:
            return End(notes=(note("no_plateau"),))
        return End(resistance=resistance, notes=(note("short_plateau"),))
    notes: tuple[Note, ...] = (note("i_sc_extrapolated", voltage=gap * volt),) if far else ()
    if math.isnan(resistance):
        notes += (note("level_plateau"),)
    ends = float(x[first]) * volt, float(x[end - 1]) * volt
    line = Line(0.0, intercept * ampere, slope * ampere / volt, *ends)
    # A bend or a wave within the noise tilts the line, and that tells more the further it goes.
    beyond = max(gap, 0.0)
    bend = max(UNSEEN_BEND, beyond)  # the later a sweep starts, the more of its slope is the knee's
    tilt = math.hypot(bend * slope, points.y_noise / length) + points.wander / length
    doubt = math.hypot(scatter, points.wander + tilt * beyond)
    return End(line.current, resistance, line, ("i_sc",) if far else (), notes, doubt * ampere)


def _steep_end(
    points: Points, start: int, stop: int, high: int, top: float, options: Options
) -> End:
    """v_oc and r_oc of a step. Any points in ``stop:high`` lie past open circuit."""
    if points.y[stop - 1] > MOST_REMAINING * top:
        return End(notes=(note("no_fall"),))
    inner = stop < points.stop
    # The point at a cut may already be on the next plateau, so do without it if others remain.
    if inner and stop - start > 2 and points.y[stop - 2] < _rules.KNEE_SHARE * top:
        stop = high = stop - 1
    x, y, last = points.x[start:high], points.y[start:high], stop - start - 1
    intercept, slope, error, first, end = _rules.steep_end(
        x, y, last, top, points.x_noise, points.y_noise, options.steep_fraction
    )
    beyond_curve = inner and intercept > 1  # no step opens its circuit after the last one
    if beyond_curve or not (slope < 0 and 0 < intercept <= MOST_REACH * x[last]):
        return End(notes=(note("no_steep_region"),))
    volt, ampere, remaining = points.volt, points.ampere, float(y[last]) / top
    far = remaining > _rules.NEAR_AXIS and y[last] > 3 * points.y_noise
    notes: tuple[Note, ...] = (note("v_oc_extrapolated", share=remaining),) if far else ()
    if y[first] - y[end - 1] > top / 2 and end - first <= 3:
        notes += (note("r_oc_rough"),)
    ends = float(x[first]) * volt, float(x[end - 1]) * volt
    line = Line(float(intercept) * volt, 0.0, ampere / volt / float(slope), *ends)
    error = math.hypot(error, _rules.DIODE_SHARE * points.wander * slope) * volt
    return End(line.voltage, -1 / line.slope, line, ("v_oc",) if far else (), notes, error)


def _peak(points: Points, start: int, stop: int) -> Peak:
    """v_mp and i_mp of a step."""
    step = points.x[start:stop], points.y[start:stop]
    x, y, error, edge = _rules.peak(*step, points.x_noise, points.y_noise)
    if x <= 0 or y <= 0:
        return Peak(notes=(note("no_peak"),))
    if (edge > 0 and stop == points.stop) or (edge < 0 and start == points.start):
        return Peak(notes=(note("peak_missed"),))
    notes: tuple[Note, ...] = (note("peak_at_cut"),) if edge else ()
    right = min(max(int(points.x.searchsorted(x)), start + 1), stop - 1)
    if not edge and points.x[right] - points.x[right - 1] > SPARSE * x:
        notes += (note("peak_sparse"),)
    error = math.hypot(error, points.wander * x) * points.volt * points.ampere
    return Peak(float(x) * points.volt, float(y) * points.ampere, notes, error)
