"""A measured I-V curve, checked and oriented once so that no method has to do it again."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pvlib_course._core import Array, Note, Report, as_notes, checks, note

CURRENT_UNITS = ("A", "A/cm²")

# Shares of the sweep's largest voltage or current.
_NEAR_ZERO = 0.1  # only a sweep that starts this near 0 V, with this little current, can be dark
_STRAY_LIGHT = 3e-4  # the current that a room's light or an amplifier's offset gives in the dark
_FLAT = 0.2  # a current that varies by less never left the plateau
_CLEAR = 0.01  # a power, or a bend, that is too large to be noise


@dataclass(frozen=True, repr=False, eq=False, init=False)
class IVCurve(Report):
    """Measured points of one device, in order of rising voltage.

    The signs are turned, if need be, so that forward voltage is positive and current is positive
    where the device delivers power. Points with a missing value are left out. `notes` records
    both changes. The caller's arrays are copied, never altered.

    Parameters
    ----------
    voltage : array_like
        Volts, in any order and either sign convention. Values may repeat.
    current : array_like
        Amperes (but see `current_unit`), in either sign convention.
    temp_cell : float, optional
        Cell temperature in °C. With `cells_in_series` it gives fits their ideality factor.
    cells_in_series : int, optional
        1 for a single cell.
    name : str, optional
        A label for tables and plots.
    current_unit : {"A", "A/cm²"}
        "A/cm²" marks a current density. Results are then per area: Ω·cm² and W/cm².
    conditions : mapping, optional
        Anything else recorded with the curve, such as ``{"poa_global": 800.0}``.
    notes : iterable of str, optional
        Assumptions already made about the points, for example by a file reader.

    Examples
    --------
    >>> curve = IVCurve([0.6, 0.5, 0.0], [0.0, -2.8, -3.0], temp_cell=25, cells_in_series=1)
    >>> curve.voltage.tolist(), curve.current.tolist()
    ([0.0, 0.5, 0.6], [3.0, 2.8, 0.0])
    """

    voltage: Array
    current: Array
    temp_cell: float | None
    cells_in_series: int | None
    name: str
    current_unit: str
    conditions: Mapping[str, Any]
    notes: tuple[Note, ...]

    def __init__(
        self,
        voltage: ArrayLike,
        current: ArrayLike,
        *,
        temp_cell: float | None = None,
        cells_in_series: int | None = None,
        name: str = "",
        current_unit: str = "A",
        conditions: Mapping[str, Any] | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        check_device(temp_cell, cells_in_series)
        checks.check_choice("current_unit", current_unit, CURRENT_UNITS)
        made = list(as_notes(notes))
        v, i = _finite_points(voltage, current, made)
        v, i = _oriented(v, i, made)
        v.flags.writeable = i.flags.writeable = False
        self.__dict__.update(
            voltage=v,
            current=i,
            temp_cell=None if temp_cell is None else float(temp_cell),
            cells_in_series=None if cells_in_series is None else int(cells_in_series),
            name=str(name),
            current_unit=current_unit,
            conditions=dict(conditions or {}),
            notes=tuple(made),
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self.voltage.flags.writeable = self.current.flags.writeable = False

    def __len__(self) -> int:
        return len(self.voltage)

    @cached_property
    def dark(self) -> bool:
        """Whether the sweep starts by 0 V, drives current into the device and shows no light."""
        v, i = self.voltage, self.current
        driven = -i[-1]
        if driven <= 0 or v[0] > _NEAR_ZERO * v[-1]:
            return False
        light = i[v.searchsorted(0) :][:3].mean()
        if light > _NEAR_ZERO * driven:
            return False
        noise = np.median(np.abs(np.diff(i[: max(2, len(i) // 3)])))
        return bool(light < _STRAY_LIGHT * driven + 3 * noise)

    @property
    def resistance_unit(self) -> str:
        """Ω, or Ω·cm² for a current density."""
        return "Ω" if self.current_unit == "A" else "Ω·cm²"

    @property
    def power_unit(self) -> str:
        """W, or W/cm² for a current density."""
        return "W" if self.current_unit == "A" else "W/cm²"

    def _title(self) -> str:
        return f"I-V curve {self.name}".strip() + f", {len(self)} points"

    def _rows(self) -> list[tuple[str, str, str]]:
        rows = [
            ("voltage", f"{self.voltage[0]:.4g} to {self.voltage[-1]:.4g}", "V"),
            ("current", f"{self.current.min():.4g} to {self.current.max():.4g}", self.current_unit),
        ]
        if self.temp_cell is not None:
            rows.append(("temp_cell", f"{self.temp_cell:g}", "°C"))
        if self.cells_in_series is not None:
            rows.append(("cells_in_series", str(self.cells_in_series), ""))
        return rows


def check_curve(curve: object, *, voltages: int = 0, parameters: int = 0) -> None:
    """Raise an error that says what to do, unless `curve` is an `IVCurve` that suits a method.

    Parameters
    ----------
    curve : object
        Anything but an `IVCurve` raises a TypeError.
    voltages : int
        A curve with fewer different voltages raises a ValueError.
    parameters : int
        How many are to be fitted. If there are any, a constant current raises a ValueError too.

    Examples
    --------
    >>> check_curve(IVCurve([0, 0.5, 0.6], [3, 2.8, 0]), voltages=6, parameters=5)
    Traceback (most recent call last):
    ValueError: The curve has 3 different voltages, too few points for 5 parameters; measure at
    least 6.
    """
    if not isinstance(curve, IVCurve):
        raise TypeError(
            f"Expected an IVCurve, not {type(curve).__name__}. "
            "Make one with IVCurve(voltage, current)."
        )
    v, i = curve.voltage, curve.current
    if (distinct := 1 + np.count_nonzero(v[1:] != v[:-1])) < voltages:
        purpose = f"{parameters} parameters" if parameters else "its features"
        raise ValueError(
            f"The curve has {distinct} different voltages, too few points for {purpose}; "
            f"measure at least {voltages}."
        )
    if parameters and i[0] == i[-1] and np.ptp(i) == 0:
        raise ValueError(
            f"The current is {i[0]:g} {curve.current_unit} at every voltage, and a flat line "
            "shows no diode; sweep further, towards open circuit."
        )


def check_device(temp_cell: float | None, cells_in_series: int | None) -> None:
    """Raise a ValueError for a temperature or a cell count that no device has.

    Parameters
    ----------
    temp_cell : float or None
        In °C; None if unknown.
    cells_in_series : int or None
        None if unknown.

    Examples
    --------
    >>> check_device(25.0, 0)
    Traceback (most recent call last):
    ValueError: cells_in_series is 0; give a whole number from 1 up.
    """
    if temp_cell is not None:
        checks.check_number("temp_cell", temp_cell, -273.15, hint="°C, or None if unknown")
    if cells_in_series is not None:
        checks.check_count("cells_in_series", cells_in_series)


def _column(values: ArrayLike, name: str) -> Array:
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        column = np.ma.filled(np.asanyarray(values, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers only: {error}.") from None
    if column.ndim != 1:
        raise ValueError(f"{name} has shape {column.shape}; give one flat list of values a curve.")
    return column


def _finite_points(volts: ArrayLike, amperes: ArrayLike, notes: list[Note]) -> tuple[Array, Array]:
    v, i = _column(volts, "voltage"), _column(amperes, "current")
    if len(v) != len(i):
        raise ValueError(f"There are {len(v)} voltages but {len(i)} currents; give them in pairs.")
    finite = np.isfinite(v) & np.isfinite(i)
    if not finite.all():
        notes.append(note("missing_points", count=np.sum(~finite), total=len(v)))
        v, i = v[finite], i[finite]
    if len(v) < 2:
        raise ValueError(f"A curve needs at least 2 points with finite values, not {len(v)}.")
    if v.min() == v.max():
        raise ValueError(f"Every voltage is {v[0]:g} V; a curve needs a sweep of the voltage.")
    return v, i


def _sorted(v: Array, i: Array) -> tuple[Array, Array]:
    """Ties go by falling current, so that the order in which points came leaves no trace."""
    order = np.lexsort((-i, v))
    return v[order], i[order]


def _oriented(v: Array, i: Array, notes: list[Note]) -> tuple[Array, Array]:
    v, i = _sorted(v, i)
    v_sign, i_sign = _signs(v, i)
    if v_sign < 0:
        notes.append(note("voltage_reversed"))
    if i_sign < 0:
        notes.append(note("current_reversed"))
    if v_sign < 0 or i_sign < 0:
        v, i = _sorted(v_sign * v + 0.0, i_sign * i + 0.0)  # adding 0 turns -0.0 into 0.0
    return v, i


def _signs(v: Array, i: Array) -> tuple[int, int]:
    """The factors for voltage and current that turn sorted points the standard way."""
    largest = np.abs(i).max()
    if np.ptp(i) <= _FLAT * largest:  # only the flat part was swept, and its slope may be noise
        return (1 if v[-1] > 0 else -1), (1 if i[0] >= 0 else -1)
    x, y = v / np.abs(v).max(), i / largest
    # A standard curve falls. That leaves two choices, half a turn apart.
    falls = 1 if np.dot(x - x.mean(), y) <= 0 else -1
    y = falls * y
    # A lit device delivers its power in the first quadrant, not the third.
    power = x * y
    lit = power[x > 0].max(initial=0) - power[x < 0].max(initial=0)
    if abs(lit) > _CLEAR:
        turn = 1 if lit > 0 else -1
    elif v[0] >= 0 or v[-1] <= 0:  # in the dark, a sweep to one side of 0 V is the forward one
        turn = 1 if v[-1] > 0 else -1
    else:  # a diode bends above its chord; a straight line is left as it came
        chord = np.interp(x, x[[0, -1]], y[[0, -1]])
        turn = 1 if np.mean(y - chord) > -_CLEAR else -1
    return turn, turn * falls
