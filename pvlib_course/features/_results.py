"""What the extraction of features returns."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from pvlib_course._core import Array, Note, Report, counted, titled
from pvlib_course.curve import IVCurve

NAMES = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp", "fill_factor", "r_sc", "r_oc")


class Line(NamedTuple):
    """A fitted straight line, with the range of voltage whose points were fitted.

    Attributes
    ----------
    voltage, current : float
        Where the line meets its axis, in volts and amperes; one of the two is 0.
    slope : float
        dI/dV in A/V.
    v_min, v_max : float
        Volts.
    """

    voltage: float
    current: float
    slope: float
    v_min: float
    v_max: float


@dataclass(frozen=True, repr=False, eq=False)
class Step(Report):
    """The eight features of one step. Those that its points do not determine are NaN.

    For a current density, currents are in A/cm², power in W/cm² and resistances in Ω·cm².

    Attributes
    ----------
    i_sc, v_oc : float
        Where the plateau meets 0 V, in amperes, and the steep end meets 0 A, in volts.
    i_mp, v_mp, p_mp : float
        The point of greatest power, in amperes, volts and watts.
    fill_factor : float
        ``p_mp / (i_sc * v_oc)``, as a fraction.
    r_sc, r_oc : float
        -dV/dI on the plateau and at the steep end, in ohms. These are slopes of the curve, not
        the shunt and series resistances of a circuit.
    v_min, v_max : float
        The range of voltage that was read, in volts.
    flat, steep : Line or None
        The lines behind `i_sc` and `r_sc`, and behind `v_oc` and `r_oc`.
    extrapolated : tuple of str
        The names of the features that lie beyond the measured points.
    notes : tuple of Note
        Why a feature is NaN or extrapolated, and any other doubt.
    curve : IVCurve
        The whole curve, without any points that `clean.screen` left out.
    i_sc_stderr, v_oc_stderr, p_mp_stderr, fill_factor_stderr : float
        Standard errors, in each feature's unit, from the noise, the ripple and the gaps between
        or beyond the points. They leave out the calibration of the instrument and the light.
    """

    i_sc: float
    v_oc: float
    i_mp: float
    v_mp: float
    p_mp: float
    fill_factor: float
    r_sc: float
    r_oc: float
    v_min: float
    v_max: float
    flat: Line | None
    steep: Line | None
    extrapolated: tuple[str, ...]
    notes: tuple[Note, ...]
    curve: IVCurve
    i_sc_stderr: float = field(default=math.nan, kw_only=True)
    v_oc_stderr: float = field(default=math.nan, kw_only=True)
    p_mp_stderr: float = field(default=math.nan, kw_only=True)
    fill_factor_stderr: float = field(default=math.nan, kw_only=True)

    def _title(self) -> str:
        return f"Step from {self.v_min:.4g} V to {self.v_max:.4g} V"

    def _rows(self) -> list[tuple[str, ...]]:
        return _table(self.curve, [self])


@dataclass(frozen=True, repr=False, eq=False)
class Segmentation(Report):
    """The segmented regression of a curve, and which of its breakpoints end a step.

    Attributes
    ----------
    cuts : tuple of float
        The voltages between steps, rising; empty for a curve of one step.
    voltage, current : ndarray
        The corners of the fitted broken line, ends included, in volts and amperes.
    noise : float
        The standard deviation of the current, estimated from the points, in amperes.
    notes : tuple of Note
        Points that were left out, and any doubt.
    curve : IVCurve
        The curve that was read, without any points that `clean.screen` left out.
    ripple : float
        The standard deviation of slow noise in the current, in amperes; 0 if none is seen.
    """

    cuts: tuple[float, ...]
    voltage: Array
    current: Array
    noise: float
    notes: tuple[Note, ...]
    curve: IVCurve
    ripple: float = 0.0

    @property
    def count(self) -> int:
        """The number of steps: 1 for an unshaded curve."""
        return len(self.cuts) + 1

    def _title(self) -> str:
        return titled("Segmented regression", self.curve.name, counted(self.count, "step"))

    def _rows(self) -> list[tuple[str, ...]]:
        rows: list[tuple[str, ...]] = [
            ("cuts", ", ".join(f"{cut:.4g}" for cut in self.cuts) or "none", "V"),
            ("breakpoints", str(max(len(self.voltage) - 2, 0)), ""),
            ("noise", f"{self.noise:.2g}", self.curve.current_unit),
        ]
        if self.ripple:
            rows.append(("ripple", f"{self.ripple:.2g}", self.curve.current_unit))
        return rows


@dataclass(frozen=True, repr=False, eq=False)
class Features(Step):
    """The features of a whole curve, which has every attribute of a `Step`, and its steps.

    `i_sc` and `r_sc` are the first step's, `v_oc` and `r_oc` the last step's, and the maximum
    power point is the best of any step.

    Attributes
    ----------
    steps : tuple of Step
        In order of rising voltage; one for an unshaded curve.
    cuts : tuple of float
        The voltages between the steps.
    segmentation : Segmentation
        The regression that found them.
    """

    steps: tuple[Step, ...]
    cuts: tuple[float, ...]
    segmentation: Segmentation

    def _title(self) -> str:
        return titled("Features", self.curve.name, counted(len(self.steps), "step"))

    def _rows(self) -> list[tuple[str, ...]]:
        if not self.cuts:
            return _table(self.curve, [self])
        head = ("", "whole curve", *(f"step {k + 1}" for k in range(len(self.steps))), "")
        starts = ("from", *(f"{step.v_min:.4g}" for step in (self, *self.steps)), "V")
        return [head, starts, *_table(self.curve, [self, *self.steps])]


def _table(curve: IVCurve, columns: list[Step]) -> list[tuple[str, ...]]:
    """A row for each feature: its name, its value in each step, and its unit."""
    ampere, ohm = curve.current_unit, curve.resistance_unit
    units = ampere, "V", ampere, "V", curve.power_unit, "", ohm, ohm
    return [
        (name, *(_cell(step, name) for step in columns), unit)
        for name, unit in zip(NAMES, units, strict=True)
    ]


def _cell(step: Step, name: str) -> str:
    """One feature as text."""
    value = getattr(step, name)
    if math.isnan(value):
        return "undetermined"
    error = getattr(step, f"{name}_stderr", math.nan)
    text = f"{value:.5g}" if math.isnan(error) else f"{value:.5g} ± {error:.2g}"
    return f"{text} (extrapolated)" if name in step.extrapolated else text
