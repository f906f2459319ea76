"""One step's features from the three rules, with a note for all that its points leave open."""

import math
from typing import NamedTuple

import numpy as np

from pvlib_course import _core
from pvlib_course.curve import IVCurve
from pvlib_course.features import _rules
from pvlib_course.features._points import Points
from pvlib_course.features._results import Line, Step

NAN = math.nan
# A line that ends this near an axis, as a share of the curve's size, counts as reaching it.
NEAR_AXIS = 0.02
# The furthest that a line is extended, as shares of the step's current: how much the plateau's may
# rise on its way to 0 V, and how much current may remain at the end of the steep region.
MOST_RISE, MOST_REMAINING = 0.1, 0.5


class Options(NamedTuple):
    """The thresholds of the moving-window and steep-region rules."""

    window: int
    flat_tolerance: float
    steep_fraction: float


class End(NamedTuple):
    """What one end of a step gave: an intercept, a resistance, and how they came about."""

    intercept: float = NAN
    resistance: float = NAN
    line: Line | None = None
    extrapolated: bool = False
    notes: tuple[str, ...] = ()


class Peak(NamedTuple):
    """The point of greatest power."""

    voltage: float = NAN
    current: float = NAN
    notes: tuple[str, ...] = ()


def read(points: Points, v_min: float, v_max: float, options: Options) -> tuple[End, End, Peak]:
    """The plateau, the steep end and the peak of the points between two voltages."""
    # The margins put a point that lies on a cut on the same side of it in any units.
    low = int(points.x.searchsorted(v_min / points.volt - 1e-12))
    high = int(points.x.searchsorted(v_max / points.volt + 1e-12))
    start, stop = max(low, points.start), min(high, points.stop)
    if stop - start < 2 or (top := float(points.y[start:stop].max())) <= 0:
        return End(), End(), Peak(notes=("Too few points deliver power here for any feature.",))
    return (
        _plateau(points, low, stop, top, options),
        _steep_end(points, start, stop, high, top, options),
        _peak(points, start, stop),
    )


def assemble(curve: IVCurve, v_min: float, v_max: float, flat: End, steep: End, peak: Peak) -> Step:
    """A `Step` from what `read` returned."""
    power = peak.voltage * peak.current
    fill_factor = power / (flat.intercept * steep.intercept)
    extrapolated = ("i_sc",) * flat.extrapolated + ("v_oc",) * steep.extrapolated
    if extrapolated and not math.isnan(fill_factor):
        extrapolated += ("fill_factor",)
    notes = flat.notes + steep.notes + peak.notes
    if peak.current > 1.02 * flat.intercept:
        notes += ("The current rises with voltage; did the light change during the sweep?",)
    return Step(
        flat.intercept, steep.intercept, peak.current, peak.voltage, power, fill_factor,
        flat.resistance, steep.resistance, max(v_min, float(curve.voltage[0])),
        min(v_max, float(curve.voltage[-1])), flat.line, steep.line, extrapolated,
        notes, curve,
    )  # fmt: skip


def dark_slope(curve: IVCurve, window: int) -> End:
    """The one feature of a dark curve: its slope over the points nearest 0 V."""
    note = _core.note("dark")
    nearest = np.argsort(np.abs(curve.voltage), kind="stable")[:window]
    v, i = curve.voltage[nearest], curve.current[nearest]
    if v.min() < v.max():
        spread = float(np.sum((v - v.mean()) ** 2))
        slope = float((v - v.mean()) @ i) / spread
        misses = i - i.mean() - slope * (v - v.mean())
        if -slope > 2 * math.sqrt(misses @ misses / (len(v) - 2) / spread):
            line = Line(0.0, float(i.mean() - slope * v.mean()), slope, v.min(), v.max())
            return End(NAN, -1 / slope, line, False, (note,))
    return End(notes=(note, "r_sc is undetermined: the slope at 0 V is lost in the noise."))


def _plateau(points: Points, low: int, stop: int, top: float, options: Options) -> End:
    x, y = points.x[low:stop], points.y[low:stop]
    on_axis = low <= points.start
    intercept, slope, error, first, last = _rules.plateau(
        x, y, x[-1], on_axis, points.y_noise, options.window, options.flat_tolerance
    )
    gap = max(float(x[first]), 0.0)
    far = gap > NEAR_AXIS
    volt, ampere = points.volt, points.ampere
    notes = []
    rises = (abs(slope) + error) * gap > MOST_RISE * top
    # No later step can have more current at 0 V than the whole curve has.
    if intercept <= 0 or far and (rises or intercept > 1 and not on_axis):
        if on_axis or not 2 * error < -slope < 1:
            return End(notes=("i_sc and r_sc are undetermined: no plateau leads back to 0 V.",))
        note = "i_sc is undetermined: the plateau is too short or too steep to extend to 0 V."
        return End(resistance=-volt / ampere / slope, notes=(note,))
    if far:
        notes.append(f"i_sc is extrapolated from points that start at {gap * volt:.3g} V.")
    resistance = -volt / ampere / slope if -slope > 2 * error else NAN
    if math.isnan(resistance):
        notes.append("r_sc is undetermined: the plateau falls by no more than its noise.")
    ends = float(x[first]) * volt, float(x[last - 1]) * volt
    line = Line(0.0, intercept * ampere, slope * ampere / volt, *ends)
    return End(line.current, resistance, line, far, tuple(notes))


def _steep_end(
    points: Points, start: int, stop: int, high: int, top: float, options: Options
) -> End:
    if points.y[stop - 1] > MOST_REMAINING * top:
        return End(notes=("v_oc and r_oc are undetermined: the current falls by less than half.",))
    inner = stop < points.stop
    # The point at a cut may already be on the next plateau, so do without it if others remain.
    if inner and stop - start > 2 and points.y[stop - 2] < 0.8 * top:
        stop = high = stop - 1
    x, y, last = points.x[start:high], points.y[start:high], stop - start - 1
    remaining = float(y[last]) / top
    intercept, slope, first, end = _rules.steep_end(
        x, y, last, top, points.x_noise, points.y_noise, options.steep_fraction
    )
    # No step opens its circuit beyond the whole curve, nor far beyond its own last point.
    limit = min(1.0 if inner else math.inf, 1.5 * x[last])
    if not (slope < 0 and 0 < intercept <= limit):
        return End(notes=("v_oc and r_oc are undetermined: no steep region leads to 0 A.",))
    volt, ampere = points.volt, points.ampere
    far = remaining > NEAR_AXIS and y[last] > 3 * points.y_noise
    notes = []
    if far:
        notes.append(
            f"v_oc is extrapolated from points that end at {remaining:.0%} of the current."
        )
    if y[first] - y[end - 1] > 0.5 * top and end - first <= 3:
        notes.append("r_oc is rough: the points near open circuit are few and far apart.")
    ends = float(x[first]) * volt, float(x[end - 1]) * volt
    line = Line(intercept * volt, 0.0, ampere / volt / slope, *ends)
    return End(line.voltage, -1 / line.slope, line, bool(far), tuple(notes))


def _peak(points: Points, start: int, stop: int) -> Peak:
    x, y, edge = _rules.peak(points.x[start:stop], points.y[start:stop], points.y_noise)
    if x <= 0 or y <= 0:
        return Peak(notes=("i_mp, v_mp and p_mp are undetermined: no point delivers power.",))
    if edge > 0 and stop == points.stop or edge < 0 and start == points.start:
        return Peak(notes=("i_mp, v_mp and p_mp are undetermined: the sweep misses the peak.",))
    notes = ("The power has no peak within this step; p_mp is its value at the cut.",) * (edge != 0)
    right = min(max(int(points.x.searchsorted(x)), start + 1), stop - 1)
    if not edge and points.x[right] - points.x[right - 1] > 0.15 * x:
        notes += ("p_mp may be too low: the points around the peak are far apart.",)
    return Peak(x * points.volt, y * points.ampere, notes)
