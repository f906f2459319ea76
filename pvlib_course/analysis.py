"""From one curve to everything known about it. The command line and `batch` both come here."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from pvlib_course import features, fit
from pvlib_course._core import Note, checks, note
from pvlib_course.clean import screen
from pvlib_course.curve import IVCurve, check_curve
from pvlib_course.diode import DiodeParameters
from pvlib_course.features import NAMES, Features
from pvlib_course.fit import FitResult

if TYPE_CHECKING:
    from pvlib_course.bayes import Posterior

ONE_SUN = 1000.0  # W/m², at which laboratories measure
FAR = 0.5  # of Isc or Voc: a sweep that goes no further past the axes is fitted whole
DEPTH = 0.2  # of Isc: the window ends this far past open circuit, so that it spans Voc
FEWEST = 12  # points in a window; fewer could not tell a good fit from a bad one
DEAD_FILL_FACTOR = 0.3  # a straight line has 0.25
DEAD_DENSITY = 1e-6  # A/cm²; even a dim room gives a working cell several times this
SHUNTED = 1 / 3  # of the photocurrent: a shunt that takes more at Voc costs a quarter of the power
MOST_EFFICIENT = 0.5  # no cell of any kind has passed this
#: The codes of notes that rule out `Analysis.trusted`, besides a poor or unconverged fit.
DISQUALIFYING = frozenset(
    {"dead", "shunted", "undetermined", "sharp_knee", "dominating_point", "two_scans", "only_noise"}
)

_STDERR = tuple(f"{name}_stderr" for name in ("i_sc", "v_oc", "p_mp", "fill_factor"))
_ERRORS = tuple(f"{name}_stderr" for name in DiodeParameters._fields)
#: The columns of a row, in order, each with the value that stands for "unknown".
BLANK_ROW: dict[str, Any] = {
    "name": "",
    **dict.fromkeys(NAMES, math.nan),
    **{"steps": 0, "cuts": (), "stepped": False},
    **dict.fromkeys((*DiodeParameters._fields, "ideality", *_ERRORS, "rmse"), math.nan),
    **{"converged": False, "trusted": False, "points": 0},
    **dict.fromkeys(("temp_cell", "cells_in_series"), math.nan),
    **dict.fromkeys(("current_unit", "notes", "error"), ""),
    **{"dark": False, "poor": True, "note_codes": "", "fit_noise": ""},
    **dict.fromkeys(("fit_v_min", "fit_v_max", *_STDERR), math.nan),
    **dict.fromkeys(("j_sc", "efficiency", "efficiency_irradiance", "hysteresis_index"), math.nan),
}


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    """What `analyze` found. A part that is missing is None, and `notes` or `errors` says why.

    Attributes
    ----------
    curve : IVCurve
        The points that `clean.screen` kept.
    features : Features or None
    fit : FitResult or None
        Its ``curve`` holds the points that were fitted.
    posterior : Posterior or None
    errors : tuple of str
        Why parts failed.
    irradiance, area : float or None
        In W/m² and cm², if they were given. They take the place of the curve's conditions.
    choices : tuple of Note
        Why the window was chosen.
    """

    curve: IVCurve
    features: Features | None = None
    fit: FitResult | None = None
    posterior: "Posterior | None" = None
    errors: tuple[str, ...] = ()
    irradiance: float | None = None
    area: float | None = None
    choices: tuple[Note, ...] = ()

    @property
    def window(self) -> tuple[float, float] | None:
        """The lowest and the highest voltage that was fitted, in volts."""
        return tuple(self.fit.curve.voltage[[0, -1]].tolist()) if self.fit else None

    @property
    def trusted(self) -> bool:
        """Whether a working device with one step has a converged, close and determined fit."""
        fitted = self.features and self.fit and self.fit.verdict == "converged"
        return bool(fitted) and DISQUALIFYING.isdisjoint(each.code for each in self.notes)

    @property
    def j_sc(self) -> float:
        """The short-circuit current over the device's area, in A/cm²; NaN if that is unknown."""
        return self.features.i_sc / self._area if self.features else math.nan

    @cached_property
    def efficiency(self) -> float:
        """The share of the light's power that is delivered; NaN if the area is unknown.

        With no irradiance given or recorded, 1,000 W/m² is assumed, and a note says so.
        """
        watts = self._light * self._area * 1e-4
        return self.features.p_mp / watts if self.features else math.nan

    @property
    def _area(self) -> float:
        if self.curve.current_unit != "A":
            return 1.0
        return _positive(self.area or self.curve.conditions.get("area"))

    @property
    def _light(self) -> float:
        return _positive(self.irradiance or self.curve.conditions.get("poa_global", ONE_SUN))

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """Every note of every part, once."""
        parts = self.curve, self.features, self.fit, self.posterior
        notes = [each for part in parts if part for each in part.notes]
        if self.features and self.features.cuts:
            for k, step in enumerate(self.features.steps, start=1):
                notes += [Note(f"Step {k}: {n}", n.code, n.severity) for n in step.notes]
            notes.append(note("not_fitted"))
        if self.fit:
            v, i = self.fit.curve.voltage, self.fit.curve.current
            if v[0] > self.curve.voltage[0] or v[-1] < self.curve.voltage[-1]:
                notes += [*self.choices, note("window", count=len(v), low=v[0], high=v[-1])]
            if self.fit.poor and not self.curve.dark and i[-1] < -i[0]:
                notes.append(note("far_past_v_oc"))
        return tuple(dict.fromkeys([*self._on_device(), *notes]))

    def _on_device(self) -> Iterator[Note]:
        """Notes on a device that does not work, and on its efficiency."""
        found, stated = self.features, self.irradiance or "poa_global" in self.curve.conditions
        if found is None:
            return
        if found.fill_factor < DEAD_FILL_FACTOR and not found.cuts:
            yield note(
                "dead", sign=f"its fill factor is {found.fill_factor:.2f}, like a resistor's"
            )
        elif self.j_sc < DEAD_DENSITY * self._light / ONE_SUN:
            yield note("dead", sign=f"it gives only {self.j_sc:.2g} A/cm²")
        elif self.fit and self.fit.converged and found.p_mp > 0:
            iph, _, _, rsh, _ = self.fit.parameters
            if iph > 0 and (share := found.v_oc / rsh / iph) > SHUNTED:
                yield note("shunted", share=share)
        if self.efficiency > MOST_EFFICIENT:
            yield note("impossible_efficiency", efficiency=self.efficiency)
        if self.efficiency > 0 and not stated:
            yield note("irradiance_assumed", irradiance=ONE_SUN)

    def row(self) -> dict[str, Any]:
        """The analysis as one flat row of a table.

        Returns
        -------
        dict
            ``name``; the eight features; ``steps`` (0 if unknown), ``cuts`` and ``stepped``; the
            five parameters and ``ideality``; their standard errors, as ``photocurrent_stderr`` and
            so on; ``rmse``, ``converged`` and ``trusted``; ``points``, ``temp_cell``,
            ``cells_in_series`` and ``current_unit``; ``notes``; ``error``, empty if nothing
            failed; ``dark``; ``poor`` (no fit follows the points); ``note_codes``, separated by
            spaces; ``fit_noise``, ``fit_v_min`` and ``fit_v_max``; ``i_sc_stderr`` and so on;
            ``j_sc``; ``efficiency`` and the irradiance behind it, ``efficiency_irradiance``; and
            ``hysteresis_index``, which `hysteresis` fills in. The curve's conditions follow, with
            ``recorded_`` before any name that is taken. Units are those of the results, and
            missing numbers are NaN.

        Examples
        --------
        >>> from pvlib_course import shading
        >>> row = analyze(shading.simulate([1, 0.5]).curve).row()
        >>> row["steps"], row["trusted"], "stepped" in row["note_codes"].split()
        (2, False, True)
        """
        curve, found, fitted, notes = self.curve, self.features, self.fit, self.notes
        row = dict(BLANK_ROW, name=curve.name, points=len(curve), dark=curve.dark)
        row.update(current_unit=curve.current_unit, trusted=self.trusted)
        row.update(
            temp_cell=_number(curve.temp_cell), cells_in_series=_number(curve.cells_in_series)
        )
        if found:
            row.update({name: getattr(found, name) for name in NAMES + _STDERR})
            row.update(j_sc=self.j_sc, efficiency=self.efficiency)
            row["efficiency_irradiance"] = self._light if self.efficiency > 0 else math.nan
            row.update(steps=len(found.steps), cuts=found.cuts, stepped=bool(found.cuts))
        if fitted:
            row.update(fitted.parameters._asdict(), ideality=_number(fitted.ideality))
            row.update(zip(_ERRORS, fitted.standard_errors, strict=True))
            row.update(rmse=fitted.rmse, converged=fitted.converged, poor=fitted.poor)
            row["fit_noise"] = fitted.noise
            row["fit_v_min"], row["fit_v_max"] = fitted.curve.voltage[[0, -1]].tolist()
        row.update(notes=" ".join(notes), error=" ".join(self.errors))
        row["note_codes"] = " ".join(dict.fromkeys(each.code for each in notes))
        for name, value in curve.conditions.items():
            row[f"recorded_{name}" if name in BLANK_ROW else name] = value
        return row

    def __repr__(self) -> str:
        parts = self.curve, self.features, self.fit, self.posterior
        lines = [part._table() for part in parts if part]
        lines += [f"Note: {each}" for each in self.notes]
        return "\n".join([*lines, *(f"Failed: {error}" for error in self.errors)])


def analyze(
    curve: IVCurve,
    *,
    v_min: float | None = None,
    v_max: float | None = None,
    noise: str | None = None,
    robust: bool = True,
    clean: bool = True,
    irradiance: float | None = None,
    area: float | None = None,
    feature_options: Mapping[str, Any] | None = None,
    bayes: bool = False,
    seed: int | None = None,
) -> Analysis:
    """Clean a curve, extract its features and, unless it has steps, fit the single-diode model.

    It chooses the window, the weights and the points to leave out, and its notes say what it chose.
    Where the residuals form a pattern, the standard errors are widened.

    Parameters
    ----------
    curve : IVCurve
    v_min, v_max : float, optional
        Fit only the points between these, in volts; the features use them all. With neither, the
        whole sweep is fitted, unless it goes far past the axes and one diode does not follow it.
        The window then runs from 0 V until the current has fallen to -0.2 Isc.
    noise : {"constant", "proportional", "voltage"}, optional
        See `fit.least_squares`. By default, whichever the residuals call for.
    robust : bool
        Whether the fit leaves out stray points.
    clean : bool
        Whether `clean.screen` first leaves out what is no reading of the device's own curve.
    irradiance : float, optional
        In W/m², for the efficiency. By default the curve's ``poa_global``, or else 1,000.
    area : float, optional
        In cm², for Jsc and the efficiency. By default the curve's ``area``.
    feature_options : mapping, optional
        Options for `features.extract`, such as ``{"min_height": 0.03}``.
    bayes : bool
        Whether to sample the posterior of the fitted points too, which needs the 'bayes' extra.
    seed : int, optional
        For the posterior.

    Returns
    -------
    Analysis
        A part that fails has its reason in ``errors``, and stops no other.

    Examples
    --------
    >>> from pvlib_course import datasets
    >>> result = analyze(datasets.curve("thin_film"), irradiance=1000)
    >>> print(f"{result.efficiency:.1%}", result.window, result.trusted)
    14.3% (-0.01, 0.63) True
    """
    check_curve(curve)
    checks.check_choice("noise", noise, (None, "constant", "proportional", "voltage"))
    for name, value, unit in ("irradiance", irradiance, "W/m²"), ("area", area, "cm²"):
        if value is not None:
            checks.check_number(name, value, 0, hint=unit)
    low, high = -math.inf if v_min is None else v_min, math.inf if v_max is None else v_max
    if not low < high:
        raise ValueError(f"v_min is {v_min} and v_max is {v_max}; give a rising range.")
    curve = screen(curve) if clean else curve
    found = fitted = posterior = None
    errors: list[str] = []
    choices: tuple[Note, ...] = ()
    with _recording(errors):
        found = features.extract(curve, **{"clean": clean, **(feature_options or {})})
    if errors and feature_options:  # a bad option is the caller's mistake, not the curve's
        features.extract(IVCurve(range(5), [4, 4, 4, 3, 0]), **feature_options)
    if not (found and found.cuts):
        ripple = found.segmentation.ripple if found else 0.0
        fitting = partial(fit.least_squares, robust=robust, correlated=True, ripple=ripple)
        with _recording(errors):
            points = _between(curve, low, high)
            fitted = fitting(points, noise=noise)
            if found and v_min is v_max is None and (window := _better_window(found, fitted)):
                points, choices = _between(curve, *window), (note("power_quadrant"),)
                fitted = fitting(points, noise=noise)
            for each in fitted.notes:
                if noise is None and each.code in ("voltage_noise", "proportional_noise"):
                    fitted = fitting(points, noise=each.code.removesuffix("_noise"))
    if bayes and fitted:
        from pvlib_course.bayes import sample

        with _recording(errors):
            posterior = sample(fitted.curve, seed=seed)
    return Analysis(curve, found, fitted, posterior, tuple(errors), irradiance, area, choices)


def hysteresis(pairs: Iterable[Any], scans: Iterable[Any], powers: Iterable[float]) -> list[float]:
    """The hysteresis index of each curve that is one of a forward and a reverse scan.

    It is (reverse Pmp - forward Pmp) / reverse Pmp. A reverse scan runs from open circuit to 0 V.

    Parameters
    ----------
    pairs, scans : iterable
        Each curve's conditions ``scan_pair`` and ``scan``, which `io.read_curves` sets.
    powers : iterable of float
        Each curve's maximum power, in any one unit.

    Returns
    -------
    list of float
        A fraction, the same for both scans of a pair; NaN for any other curve.

    Examples
    --------
    >>> hysteresis(["a", "a", None], ["forward", "reverse", None], [15.0, 20.0, 18.0])
    [0.25, 0.25, nan]
    """
    indices: list[float] = []
    waiting: dict[Any, dict[str, tuple[int, float]]] = {}
    for k, (pair, scan, power) in enumerate(zip(pairs, scans, powers, strict=True)):
        indices.append(math.nan)
        if isinstance(pair, str) and scan in ("forward", "reverse"):
            waiting.setdefault(pair, {})[scan] = k, _positive(power)
            if len(waiting[pair]) == 2:
                (one, forward), (other, reverse) = (x for _, x in sorted(waiting.pop(pair).items()))
                indices[one] = indices[other] = (reverse - forward) / reverse
    return indices


def _better_window(found: Features, fitted: FitResult) -> tuple[float, float] | None:
    """The power quadrant, if the sweep goes far beyond it and the fit to all of it is doubtful."""
    v, i = found.curve.voltage, found.curve.current
    if not (v[0] < -FAR * found.v_oc or i[-1] < -FAR * found.i_sc):
        return None
    patterned = "errors_widened" in (each.code for each in fitted.notes)
    if not patterned and all(each.severity == "info" for each in fitted.notes):
        return None
    first = int(np.abs(v).argmin())
    last = int(np.flatnonzero(i >= -DEPTH * found.i_sc).max(initial=0))
    if i[last] > DEPTH * found.i_sc:  # a coarse sweep steps over open circuit
        last += 1
    while last - first + 1 < min(FEWEST, len(v)):  # reverse bias is the gentler side to add
        first, last = (first - 1, last) if first else (first, last + 1)
    return float(v[first]), float(v[min(last, len(v) - 1)])


def _between(curve: IVCurve, v_min: float, v_max: float) -> IVCurve:
    if v_min <= curve.voltage[0] and curve.voltage[-1] <= v_max:
        return curve
    inside = (v_min <= curve.voltage) & (curve.voltage <= v_max)
    if inside.sum() < 6:
        raise ValueError(f"Fewer than 6 points lie between {v_min:g} and {v_max:g} V; widen that.")
    return replace(curve, voltage=curve.voltage[inside], current=curve.current[inside])


@contextmanager
def _recording(errors: list[str]) -> Iterator[None]:
    try:
        yield
    except ImportError:  # a missing extra is no fault of the curve
        raise
    except Exception as error:
        errors.append(
            str(error) if type(error) is ValueError else f"{type(error).__name__}: {error}"
        )


def _number(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _positive(value: Any) -> float:
    """`value` if it is a positive number, and otherwise NaN."""
    return (
        float(value)
        if isinstance(value, int | float | np.number) and 0 < value < math.inf
        else math.nan
    )
