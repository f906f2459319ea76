"""What a back end is given: the points, the bounds, and the box in which particles fly.

Parameters are rows in the order of `TwoDiodeParameters`; a single diode has the first five.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pvlib_course import diode
from pvlib_course._core import Array
from pvlib_course._core.checks import check_choice
from pvlib_course.curve import IVCurve, check_curve
from pvlib_course.diode import TwoDiodeParameters

NAMES = TwoDiodeParameters._fields
IPH, I01, RS, RSH, A1, I02, A2 = range(7)

_OPEN_SHUNT = 1e4  # times V/I: such a shunt takes 0.01 % of the current, so it stands in for inf
_LEAST_SHARE = 1e-20  # of a saturation current's highest value; stands in for 0, which has no log
_CHORD_MARGIN = 1.25  # leaves room for noise in the two points that bound Rs


@dataclass(frozen=True, eq=False)
class Problem:
    """A curve and its bounds, in units that bring its largest voltage and current near 1.

    That keeps float32 in range for any device. The units are powers of two, so nothing is rounded.
    """

    v: Array
    i: Array
    lower: Array
    upper: Array
    units: Array  # of each parameter
    coordinates: str

    @classmethod
    def of(cls, curve: IVCurve, lower: Array, upper: Array, coordinates: str) -> "Problem":
        """Scale a curve and the bounds of its parameters."""
        volt, ampere = (2.0 ** np.frexp(np.abs(x).max())[1] for x in (curve.voltage, curve.current))
        ohm = volt / ampere
        units = np.array([ampere, ampere, ohm, ohm, volt, ampere, volt])[: len(lower)]
        v, i = curve.voltage / volt, curve.current / ampere
        return cls(v, i, lower / units, upper / units, units, coordinates)

    @property
    def diodes(self) -> int:
        """1 or 2."""
        return 1 if len(self.units) == 5 else 2

    @property
    def saturation_rows(self) -> list[int]:
        """Where the saturation currents are among the parameters."""
        return [I01, I02][: self.diodes]

    @property
    def ideality_rows(self) -> list[int]:
        """Where the values of nNsVth are among the parameters."""
        return [A1, A2][: self.diodes]

    def box(self) -> Array:
        """The lowest and the highest value of each coordinate, as two rows."""
        box = np.array([self.lower, self.upper])
        if self.coordinates == "projected":
            return np.ascontiguousarray(box[:, [RS, *self.ideality_rows]])
        # A particle can be drawn neither at an infinite shunt nor at the logarithm of zero.
        if np.isinf(box[1, RSH]):
            box[1, RSH] = min(box[0, RSH], 1e30) + _OPEN_SHUNT
        if self.coordinates == "log":
            for row in self.saturation_rows:
                high = max(box[1, row], 1e-300)
                box[:, row] = np.log([box[0, row] or _LEAST_SHARE * high, high])
        return box

    def limits(self) -> Array:
        """Bounds on what projection solves for: rows Iph, 1/Rsh, I01, I02 of (lowest, highest)."""
        pairs = np.c_[self.lower, self.upper]
        with np.errstate(divide="ignore"):
            conductance = 1 / pairs[RSH, ::-1]
        return np.array([pairs[IPH], conductance, pairs[I01], pairs[self.saturation_rows[-1]]])

    def moments(self) -> Array:
        """The means of v and i, and the sums of vv, vi and ii about those means."""
        v, i = self.v - self.v.mean(), self.i - self.i.mean()
        return np.array([self.v.mean(), self.i.mean(), np.sum(v * v), np.sum(v * i), np.sum(i * i)])

    def rmse(self, squares: Any) -> Any:
        """From a sum of squared, scaled residuals to the RMSE in the curve's unit of current."""
        return self.units[IPH] * np.sqrt(np.asarray(squares, dtype=float) / len(self.v))


def default_bounds(curve: IVCurve, model: str = "single") -> dict[str, tuple[float, float]]:
    """Bounds that hold any plausible device with this curve.

    Parameters
    ----------
    curve : IVCurve
        With more different voltages than the model has parameters.
    model : {"single", "double"}
        Two diodes get the customary ideality factors from 1 to 2, if the curve knows its
        temperature and cell count.

    Returns
    -------
    dict
        (lowest, highest) by parameter name, in amperes, ohms and volts, or per cm² for a current
        density.

    Examples
    --------
    >>> from pvlib_course import datasets
    >>> default_bounds(datasets.curve("rtc_france"))["photocurrent"]
    (0.0, 1.528)
    """
    count = parameter_count(model)
    check_curve(curve, voltages=count + 1, parameters=count)
    v, i = curve.voltage, curve.current
    volt, ampere = float(v[-1]), float(np.abs(i).max())
    # The model is nowhere steeper than 1/Rs, so any chord bounds Rs. Take the lower half's.
    start = np.flatnonzero((i >= (i[0] + i[-1]) / 2) & (v < v[-1]) & (i > i[-1]))
    chord = (v[-1] - v[start[-1]]) / (i[start[-1]] - i[-1]) if len(start) else volt / ampere
    a = volt / 100, volt / 2
    if count == 7 and (per_volt := diode.ideality(1.0, curve)) is not None:
        a = float(1 / per_volt), float(2 / per_volt)
    i0, rs, rsh = (0.0, ampere), (0.0, float(_CHORD_MARGIN * chord)), (0.01 * volt / ampere, np.inf)
    return dict(zip(NAMES[:count], [(0.0, 2 * ampere), i0, rs, rsh, a, i0, a], strict=False))


def parameter_count(model: str) -> int:
    """5 or 7."""
    check_choice("model", model, ("single", "double", "two"))
    return 5 if model == "single" else 7


def checked_bounds(curve: IVCurve, model: str, bounds: Any) -> tuple[Array, Array]:
    """The lowest and highest parameters: the user's `bounds`, completed from the defaults."""
    pairs: dict[str, Any] = default_bounds(curve, model)
    if isinstance(bounds, Mapping):
        if unknown := [name for name in bounds if name not in pairs]:
            raise ValueError(f"bounds names {unknown}; this model has {', '.join(pairs)}.")
        pairs |= bounds
    elif bounds is not None:
        table = _numbers(bounds)
        if table.shape not in ((len(pairs), 2), (2, len(pairs))):
            raise ValueError(
                f"bounds is {bounds!r}; give a (lowest, highest) pair for each of "
                f"{', '.join(pairs)}, or a dict of such pairs by name."
            )
        pairs = dict(zip(pairs, table.T if len(table) == 2 else table, strict=True))
    for name, given in pairs.items():
        pair = _numbers(given)
        if pair.shape != (2,) or not 0 <= pair[0] <= pair[1]:
            raise ValueError(
                f"The bounds of {name} are {given}; give (lowest, highest), in that order and "
                "not below 0."
            )
        if np.isinf(pair[1]) and name != "resistance_shunt":
            raise ValueError(f"The bounds of {name} are {given}; give a finite highest value.")
        if pair[1] == 0 and name.startswith(("resistance_shunt", "nNsVth")):
            raise ValueError(f"The bounds of {name} are {given}; give a highest value above 0.")
    lower, upper = np.array(list(pairs.values()), dtype=float).T
    return lower, upper


def _numbers(values: Any) -> Array:
    """`values` as floats, or an empty array if they are anything else."""
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        return np.empty(0)
