"""The three public calls: find the steps, read one step, or do both."""

import itertools
import math

import numpy as np

from pvlib_course._core import Array, Note, checks, counted, note
from pvlib_course.clean import screen
from pvlib_course.curve import IVCurve, check_curve
from pvlib_course.features import _piece, _points, _segments, _wander
from pvlib_course.features._piece import End, Options, Peak
from pvlib_course.features._points import Points
from pvlib_course.features._results import Features, Segmentation, Step

MIN_HEIGHT, SLOPE_RATIO, SIGNIFICANCE = 0.01, 1.5, 4.5
WINDOW, FLAT_TOLERANCE, STEEP_FRACTION = 5, 0.01, 0.5
NOISY, ONLY_NOISE = 0.01, 0.15  # of the current: noise that hides small steps, and the whole curve
FEW_POINTS = 15  # with fewer, a whole plateau can lie between two of them
LEAST_DIGITS = 2.5  # of the instrument's last digit: rounding and its flicker can make a lower step
ABOUT_STEPS = "one_point_step", "few_points", "noisy"  # notes that do not concern one step alone
REVERSE = 0.3  # of Voc: so far into reverse bias the plateau goes on, and shows the slow noise


def extract(
    curve: IVCurve,
    *,
    min_height: float = MIN_HEIGHT,
    slope_ratio: float = SLOPE_RATIO,
    significance: float = SIGNIFICANCE,
    window: int = WINDOW,
    flat_tolerance: float = FLAT_TOLERANCE,
    steep_fraction: float = STEEP_FRACTION,
    clean: bool = True,
) -> Features:
    """Find a curve's steps, and the eight features of the whole curve and of each step.

    No option has a unit, so the same values serve a laboratory cell and a string of modules.

    Parameters
    ----------
    curve : IVCurve
        With at least 5 different voltages. A dark curve gives only ``r_sc``.
    min_height, slope_ratio, significance : float
        What counts as a step; see `find_steps`.
    window : int
        See `step_features`.
    flat_tolerance, steep_fraction : float
        Which points give the intercepts and slopes; see `step_features`.
    clean : bool
        Whether `clean.screen` first leaves out points that are no reading of the device, with a
        note. Isolated spikes are left out either way.

    Returns
    -------
    Features
        A feature that the points do not determine is NaN, and ``notes`` says why.

    Raises
    ------
    ValueError
        If the curve has too few points, or an option is out of range.

    References
    ----------
    Ma X. et al., "Data-Driven I–V Feature Extraction for Photovoltaic Modules", IEEE Journal of
    Photovoltaics 9 (2019) 1405, doi:10.1109/JPHOTOV.2019.2928477.

    Examples
    --------
    >>> from pvlib_course import features, shading
    >>> curve = shading.simulate([1, 1, 0.5]).curve
    >>> found = features.extract(curve)
    >>> round(found.i_sc, 1), round(found.v_oc, 1), round(found.p_mp)
    (9.0, 38.9, 176)
    >>> [note.code for note in found.notes]
    ['stepped']
    """
    options = _options(window, flat_tolerance, steep_fraction)
    found, points = _segment(*_usable(curve, clean), clean, min_height, slope_ratio, significance)
    curve = found.curve
    ranges = list(itertools.pairwise([-math.inf, *found.cuts, math.inf]))
    parts = [_read(curve, points, *ends, options) for ends in ranges]
    steps = tuple(
        _piece.assemble(curve, low, high, *part)
        for (low, high), part in zip(ranges, parts, strict=True)
    )
    whole, notes = steps[0], found.notes
    if found.cuts:
        peaks = [peak for _, _, peak in parts]
        best = max(peaks, key=lambda peak: np.fmax(peak.voltage * peak.current, 0))  # NaN is 0
        # A last step whose peak was not reached may yet have been the best.
        if curve.voltage[-1] * curve.current[-1] > best.voltage * best.current:
            best = peaks[-1]
        whole = _piece.assemble(curve, -math.inf, math.inf, parts[0][0], parts[-1][1], best)
        notes += (note("stepped", count=len(steps)),)
    fields = {**vars(whole), "notes": notes + whole.notes}
    return Features(**fields, steps=steps, cuts=found.cuts, segmentation=found)


def find_steps(
    curve: IVCurve,
    *,
    min_height: float = MIN_HEIGHT,
    slope_ratio: float = SLOPE_RATIO,
    significance: float = SIGNIFICANCE,
    clean: bool = True,
) -> Segmentation:
    """Fit a broken line between 0 V and open circuit, and cut where it turns from steep to flat.

    A fall must also stand out from any slow noise, which the rest of the curve shows.

    Parameters
    ----------
    curve : IVCurve
        With at least 5 different voltages.
    min_height : float
        The least drop in current that counts, as a share of the curve's largest current. The
        curve must also sag at the cut by half as much.
    slope_ratio : float
        How many times steeper the fall before a cut must be than the plateau after it. A
        sloping plateau adds its own slope, in units of Isc / Voc, to this ratio.
    significance : float
        By how many standard errors the curve must sag at a cut. The errors come from the curve's
        own noise, so a noisy curve needs a larger step.
    clean : bool
        Whether `clean.screen` first leaves out points that are no reading of the device, with a
        note. Isolated spikes are left out either way.

    Returns
    -------
    Segmentation
        Its ``cuts`` are the voltages between steps, and its ``count`` is the number of steps.

    References
    ----------
    Ma X. et al., "Data-Driven I–V Feature Extraction for Photovoltaic Modules", IEEE Journal of
    Photovoltaics 9 (2019) 1405, doi:10.1109/JPHOTOV.2019.2928477.

    Examples
    --------
    >>> from pvlib_course import features, shading
    >>> curve = shading.simulate([1, 1, 0.5]).curve
    >>> found = features.find_steps(curve)
    >>> found.count, round(found.cuts[0])
    (2, 24)
    """
    return _segment(*_usable(curve, clean), clean, min_height, slope_ratio, significance)[0]


def step_features(
    curve: IVCurve,
    v_min: float = -math.inf,
    v_max: float = math.inf,
    *,
    window: int = WINDOW,
    flat_tolerance: float = FLAT_TOLERANCE,
    steep_fraction: float = STEEP_FRACTION,
    clean: bool = True,
) -> Step:
    """The eight features of one step, between voltages that you give.

    Parameters
    ----------
    curve : IVCurve
        With at least 5 different voltages.
    v_min, v_max : float
        The step's range in volts, such as two neighbouring cuts. By default, the whole curve.
    window : int
        Points in the moving window that finds the plateau. Dense sweeps get a wider one.
    flat_tolerance : float
        How far a window's slope may stray from the plateau's, in units of Isc / Voc, beyond the
        three standard errors that the noise is allowed.
    steep_fraction : float
        The steep region takes points where the current falls at least this share as fast as at
        the step's end, after allowing for the noise.
    clean : bool
        Whether `clean.screen` first leaves out points that are no reading of the device, with a
        note. Isolated spikes are left out either way.

    Returns
    -------
    Step
        A feature that the points do not determine is NaN, and ``notes`` says why.

    References
    ----------
    Ma X. et al., "Data-Driven I–V Feature Extraction for Photovoltaic Modules", IEEE Journal of
    Photovoltaics 9 (2019) 1405, doi:10.1109/JPHOTOV.2019.2928477.

    Examples
    --------
    >>> from pvlib_course import features, shading
    >>> curve = shading.simulate([1, 1, 0.5]).curve
    >>> shaded = features.step_features(curve, v_min=25)
    >>> round(shaded.i_sc, 1), shaded.extrapolated
    (4.7, ('i_sc', 'fill_factor'))
    """
    options = _options(window, flat_tolerance, steep_fraction)
    curve, points, left_out = _usable(curve, clean)
    if not (v_min < v_max and v_min < curve.voltage[-1] and v_max > curve.voltage[0]):
        raise ValueError(
            f"v_min is {v_min} and v_max is {v_max}; give a rising range that overlaps the "
            f"curve's, {curve.voltage[0]:.4g} to {curve.voltage[-1]:.4g} V."
        )
    found, points = _segment(curve, points, left_out, clean)  # for the slow noise
    notes = tuple(n for n in found.notes if n.code not in ABOUT_STEPS)
    flat, steep, peak = _read(curve, points, v_min, v_max, options)
    flat = flat._replace(notes=notes + flat.notes)
    return _piece.assemble(curve, v_min, v_max, flat, steep, peak)


def _usable(curve: IVCurve, clean: bool) -> tuple[IVCurve, Points | None, tuple[Note, ...]]:
    """The screened curve, its prepared points (None if dark), and notes on what was left out."""
    checks.check_choice("clean", clean, (False, True))
    check_curve(curve, voltages=5)
    screened = screen(curve) if clean else curve
    if screened is not curve:
        check_curve(screened, voltages=5)
    notes = screened.notes[len(curve.notes) :]
    if screened.dark:
        return screened, None, notes
    points = _points.prepare(screened)
    return screened, points, notes + points.notes


def _read(
    curve: IVCurve, points: Points | None, v_min: float, v_max: float, options: Options
) -> tuple[End, End, Peak]:
    """The two ends and the peak of one step, of any kind of curve."""
    if points is None:
        return _piece.dark_slope(curve, options.window), End(), Peak()
    if points.y_noise > ONLY_NOISE:
        return End(), End(), Peak(notes=(note("only_noise"),))
    return _piece.read(points, v_min, v_max, options)


def _segment(
    curve: IVCurve,
    points: Points | None,
    notes: tuple[Note, ...],
    clean: bool,
    min_height: float = MIN_HEIGHT,
    ratio: float = SLOPE_RATIO,
    significance: float = SIGNIFICANCE,
) -> tuple[Segmentation, Points | None]:
    """The work of `find_steps`, and the points with their slow noise filled in."""
    min_height = checks.check_number("min_height", min_height, 0, 1)
    ratio = checks.check_number("slope_ratio", ratio, 1)
    significance = checks.check_number("significance", significance, 0)
    if points is None:
        return Segmentation((), np.empty(0), np.empty(0), math.nan, notes, curve), None
    criteria = max(min_height, LEAST_DIGITS * points.digit), ratio, significance
    x, y, feet, points = _broken_line(points, criteria)
    # `screen` needs a straight stretch to judge the start by, which steps and ripple can deny it.
    if clean and len(feet) and (count := _points.overshoot(points, feet[0])):
        voltage = points.x[count - 1] * points.volt
        notes += (note("unsettled", points=counted(count, "point"), voltage=voltage),)
        rest = points._replace(
            x=points.x[count:],
            y=points.y[count:],
            start=max(points.start - count, 0),
            stop=points.stop - count,
        )
        x, y, feet, points = _broken_line(rest, criteria)
    if len(feet) and feet[0] <= points.x[points.start + 1]:
        notes += (note("one_point_step"),)
    if points.stop - points.start < FEW_POINTS:
        notes += (note("few_points"),)
    if points.y_noise > NOISY:
        notes += (note("noisy", share=points.y_noise),)
    # Fast noise can pass for a ripple of up to twice its own size.
    if points.ripple > max(_points.RIPPLING, 2 * points.y_noise):
        notes += (note("ripple", share=points.ripple),)
    cuts, noise = tuple((feet * points.volt).tolist()), points.y_noise * points.ampere
    corners = x * points.volt, y * points.ampere
    return Segmentation(cuts, *corners, noise, notes, curve, points.ripple * points.ampere), points


def _broken_line(
    points: Points, criteria: tuple[float, float, float]
) -> tuple[Array, Array, Array, Points]:
    """The corners' x and y, the x of the steps' feet, and the points with their slow noise."""
    lit = slice(points.start, points.stop)
    x, y, weights = _points.smoothed(points.x[lit], points.y[lit], points.x_noise, points.y_noise)
    if len(x) < 3:
        return x, y, np.empty(0), points
    x, y, covariance = _segments.regress(x, y, weights)
    feet = _segments.steps(x, y, covariance, *criteria)
    if len(feet):
        feet = _wander.real_feet(*_with_reverse_bias(points, x, y), feet, points.y_noise)
    wander, ripple = _wander.size(x, y, covariance, feet)
    return x, y, feet, points._replace(wander=float(wander), ripple=float(ripple))


def _with_reverse_bias(points: Points, x: Array, y: Array) -> tuple[Array, Array]:
    """The broken line `x`, `y`, or a longer one if the sweep starts in reverse bias."""
    wide = slice(int(points.x.searchsorted(-REVERSE)), points.stop)
    if wide.start >= points.start:
        return x, y
    groups = _points.smoothed(points.x[wide], points.y[wide], points.x_noise, points.y_noise)
    return _segments.regress(*groups)[:2]


def _options(window: int, flat_tolerance: float, steep_fraction: float) -> Options:
    """The options of `step_features`, checked."""
    return Options(
        checks.check_count("window", window, 3),
        checks.check_number("flat_tolerance", flat_tolerance, 0),
        checks.check_number("steep_fraction", steep_fraction, 0, 1),
    )
