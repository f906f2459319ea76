"""From one curve to everything known about it. The command line and `batch` both come here."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from pvlib_course import features, fit
from pvlib_course._core import Note, note
from pvlib_course.curve import IVCurve, check_curve
from pvlib_course.diode import DiodeParameters
from pvlib_course.features import NAMES, Features
from pvlib_course.fit import FitResult

if TYPE_CHECKING:
    from pvlib_course.bayes import Posterior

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
    **{"dark": False, "poor": True, "note_codes": ""},
}


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    """What `analyze` found. A part that is missing is None, and `notes` or `errors` says why.

    Attributes
    ----------
    curve : IVCurve
        As it was given.
    features : Features or None
    fit : FitResult or None
        Its ``curve`` holds the points that were fitted.
    posterior : Posterior or None
    errors : tuple of str
        Why parts failed.
    """

    curve: IVCurve
    features: Features | None = None
    fit: FitResult | None = None
    posterior: "Posterior | None" = None
    errors: tuple[str, ...] = ()

    @property
    def window(self) -> tuple[float, float] | None:
        """The lowest and the highest voltage that was fitted, in volts."""
        return self.fit and (float(self.fit.curve.voltage[0]), float(self.fit.curve.voltage[-1]))

    @property
    def trusted(self) -> bool:
        """Whether the curve has one step, and a converged fit that follows its points."""
        return bool(self.features and self.fit and self.fit.verdict == "converged")

    @property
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
            if len(v) < len(self.curve):
                notes.append(note("window", count=len(v), low=v[0], high=v[-1]))
            if self.fit.poor and not self.curve.dark and i[-1] < -i[0]:
                notes.append(note("far_past_v_oc"))
        return tuple(dict.fromkeys(notes))

    def row(self) -> dict[str, Any]:
        """The analysis as one flat row of a table.

        Returns
        -------
        dict
            ``name``; the eight features; ``steps`` (0 if unknown), ``cuts`` and ``stepped``; the
            five parameters and ``ideality``; their standard errors, as ``photocurrent_stderr`` and
            so on; ``rmse``, ``converged`` and ``trusted``; ``points``, ``temp_cell``,
            ``cells_in_series`` and ``current_unit``; ``notes``; ``error``, empty if nothing
            failed; ``dark``; ``poor`` (no fit follows the points); and ``note_codes``, separated
            by spaces. The curve's conditions follow, with ``recorded_`` before any name that is
            taken. Units are those of the results, and missing numbers are NaN.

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
            row.update({name: getattr(found, name) for name in NAMES})
            row.update(steps=len(found.steps), cuts=found.cuts, stepped=bool(found.cuts))
        if fitted:
            row.update(fitted.parameters._asdict(), ideality=_number(fitted.ideality))
            row.update(zip(_ERRORS, fitted.standard_errors, strict=True))
            row.update(rmse=fitted.rmse, converged=fitted.converged, poor=fitted.poor)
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
    v_min: float = -math.inf,
    v_max: float = math.inf,
    feature_options: Mapping[str, Any] | None = None,
    bayes: bool = False,
    seed: int | None = None,
) -> Analysis:
    """Extract a curve's features and, unless it has steps, fit the single-diode model.

    Parameters
    ----------
    curve : IVCurve
    v_min, v_max : float
        Fit only the points between these, in volts. The features use them all.
    feature_options : mapping, optional
        Options for `features.extract`, such as ``{"min_height": 0.03}``.
    bayes : bool
        Whether to sample the posterior too, which needs the 'bayes' extra.
    seed : int, optional
        For the posterior.

    Returns
    -------
    Analysis
        A part that fails has its reason in ``errors``, and stops no other.

    Examples
    --------
    >>> from pvlib_course import datasets
    >>> result = analyze(datasets.curve("rtc_france"), v_min=0)
    >>> print(f"{result.features.p_mp:.3f} W", result.window, result.trusted)
    0.311 W (0.0057, 0.59) True
    """
    check_curve(curve)
    if not v_min < v_max:
        raise ValueError(f"v_min is {v_min} and v_max is {v_max}; give a rising range.")
    found = fitted = posterior = None
    errors: list[str] = []
    with _recording(errors):
        found = features.extract(curve, **feature_options or {})
    if errors and feature_options:  # a bad option is the caller's mistake, not the curve's
        features.extract(IVCurve(range(5), [4, 4, 4, 3, 0]), **feature_options)
    if not (found and found.cuts):
        with _recording(errors):
            fitted = fit.least_squares(_between(curve, v_min, v_max))
    if bayes and fitted:
        from pvlib_course.bayes import sample

        with _recording(errors):
            posterior = sample(fitted.curve, seed=seed)
    return Analysis(curve, found, fitted, posterior, tuple(errors))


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
