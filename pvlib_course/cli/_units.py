"""A laboratory's units, and numbers rounded as their errors allow."""

import math
from typing import NamedTuple

import numpy as np

from pvlib_course.analysis import Analysis

MODULE_VOLTAGE = 4.0  # V; even a triple-junction cell gives only about 3
MOST_DIGITS = 6  # a curve with no noise has errors that are only rounding


class Unit(NamedTuple):
    """A unit to show, and the factor that turns the package's numbers into it."""

    name: str
    factor: float = 1.0

    def number(self, value: float, error: float = math.nan) -> str:
        """Such as "21.35 ± 0.12"; empty for NaN."""
        return "" if math.isnan(value) else _rounded(value * self.factor, error * self.factor)

    def text(self, value: float, error: float = math.nan) -> str:
        """The number with its unit; empty for NaN."""
        number = self.number(value, error)
        return number and f"{number} {self.name}".rstrip()


PERCENT = Unit("%", 100)


class Units(NamedTuple):
    """The units of one curve. `usual` is `density` for a cell of known area, or else `current`."""

    voltage: Unit
    current: Unit
    density: Unit | None
    usual: Unit
    power: Unit
    resistance: Unit


def units_for(analysis: Analysis) -> Units:
    """mV, mA/cm², mW and Ω·cm² for a cell; V, A, W and Ω for a module."""
    curve, found = analysis.curve, analysis.features
    v_oc = found.v_oc if found and found.v_oc > 0 else curve.voltage[-1]
    module = (curve.cells_in_series or 1) > 1 or v_oc > MODULE_VOLTAGE
    voltage = Unit("V") if module else Unit("mV", 1e3)
    if curve.current_unit != "A":
        per_area = Unit("mA/cm²", 1e3)
        return Units(voltage, per_area, per_area, per_area, Unit("mW/cm²", 1e3), Unit("Ω·cm²"))

    i_sc = found.i_sc if found and found.i_sc > 0 else np.median(np.abs(curve.current))
    large = module or i_sc >= 1  # a whole wafer gives amperes
    current, power = (Unit("A"), Unit("W")) if large else (Unit("mA", 1e3), Unit("mW", 1e3))
    area = analysis.area or curve.conditions.get("area", 0)
    density = Unit("mA/cm²", 1e3 / area) if area > 0 else None
    if density and not module:
        return Units(voltage, current, density, density, power, Unit("Ω·cm²", area))
    return Units(voltage, current, density, current, power, Unit("Ω"))


def _rounded(value: float, error: float) -> str:
    """Four digits, or as far as the error's second digit."""
    if value == 0 or math.isinf(value):
        return f"{abs(value):g}"
    known = 0 < error < math.inf
    first = math.floor(math.log10(max(abs(value), error if known else 0)))
    if not -4 < first < 6:
        digits = _rounded(value / 10.0**first, error / 10.0**first)
        return f"({digits})e{first}" if "±" in digits else f"{digits}e{first}"
    last = max(math.floor(math.log10(error)) - 1, first + 1 - MOST_DIGITS) if known else first - 3
    numbers = [value, error] if known and round(error, -last) else [value]
    return " ± ".join(f"{round(x, -last):z.{max(-last, 0)}f}" for x in numbers)
