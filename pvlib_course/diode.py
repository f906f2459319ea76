r"""The models of one and of two diodes, solved without overflow, and their derivatives.

.. math::

    I = I_\mathrm{ph} - I_0 \left(e^{(V + I R_\mathrm{s})/a} - 1\right)
        - \frac{V + I R_\mathrm{s}}{R_\mathrm{sh}}, \qquad a = n N_\mathrm{s} k T / q

Parameters with labels, such as a dict or a row of a table, are read by name.
A second diode takes one more term like the first, at the same junction voltage V + I Rs.
Arguments and parameters broadcast like NumPy arrays. A NaN gives NaN in its own place only.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pvlib_course._core import Array, Report
from pvlib_course.curve import IVCurve

BOLTZMANN = 1.380649e-23  # J/K, exact in the SI
ELEMENTARY_CHARGE = 1.602176634e-19  # C, exact in the SI

_LARGEST_EXPONENT = 700  # exp overflows a little beyond this
_SETTLED = 1e-13  # a Newton step this small, relative to the curve, leaves only rounding


class DiodeParameters(NamedTuple):
    """The five parameters of a whole device, with pvlib's names and in pvlib's order.

    Attributes
    ----------
    photocurrent : float or array
        Amperes, at least 0.
    saturation_current : float or array
        Amperes, at least 0.
    resistance_series : float or array
        Ohms, at least 0.
    resistance_shunt : float or array
        Ohms, above 0; may be infinite.
    nNsVth : float or array
        Volts, above 0: ideality factor × cells in series × thermal voltage.

    Examples
    --------
    >>> DiodeParameters(9.0, 1e-10, 0.35, 400.0, 1.55).resistance_series
    0.35
    """

    photocurrent: Any
    saturation_current: Any
    resistance_series: Any
    resistance_shunt: Any
    nNsVth: Any

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        lines = zip(self._fields, map(_text, self), parameter_units(), strict=True)
        printer.text("\n".join(f"{name:<20}{value} {unit}" for name, value, unit in lines))


class TwoDiodeParameters(NamedTuple):
    """The five `DiodeParameters` of a whole device, followed by the second diode's two.

    Attributes
    ----------
    photocurrent, saturation_current, saturation_current_2 : float
        Amperes.
    resistance_series, resistance_shunt : float
        Ohms.
    nNsVth, nNsVth_2 : float
        Volts.
    """

    photocurrent: Any
    saturation_current: Any
    resistance_series: Any
    resistance_shunt: Any
    nNsVth: Any
    saturation_current_2: Any
    nNsVth_2: Any


@dataclass(frozen=True, repr=False, eq=False)
class KeyPoints(Report):
    """What `key_points` returns.

    Attributes
    ----------
    i_sc, v_oc : float or array
        The current at short circuit in amperes, and the voltage at open circuit in volts.
    i_mp, v_mp, p_mp : float or array
        The point of maximum power, in amperes, volts and watts.
    """

    i_sc: Any
    v_oc: Any
    i_mp: Any
    v_mp: Any
    p_mp: Any

    @property
    def fill_factor(self) -> Any:
        """``p_mp / (i_sc * v_oc)``; NaN in the dark."""
        with np.errstate(invalid="ignore"):
            return np.divide(self.p_mp, self.i_sc * self.v_oc)

    def _title(self) -> str:
        return "Key points"

    def _rows(self) -> list[tuple[str, str, str]]:
        units = {"i_sc": "A", "v_oc": "V", "i_mp": "A", "v_mp": "V", "p_mp": "W", "fill_factor": ""}
        return [(name, _text(getattr(self, name)), unit) for name, unit in units.items()]


def parameter_units(curve: IVCurve | None = None) -> tuple[str, ...]:
    """The units of the five parameters.

    Parameters
    ----------
    curve : IVCurve, optional
        If it holds a current density, the units are per area.

    Returns
    -------
    tuple of str
        In the order of `DiodeParameters`.

    Examples
    --------
    >>> parameter_units()
    ('A', 'A', 'Ω', 'Ω', 'V')
    """
    ampere, ohm = ("A", "Ω") if curve is None else (curve.current_unit, curve.resistance_unit)
    return ampere, ampere, ohm, ohm, "V"


def in_order(parameters: Any) -> list[Any]:
    """The values of the parameters in pvlib's order, read by name wherever they have names.

    Every function that takes parameters does this first.

    Parameters
    ----------
    parameters : sequence, mapping, Series or DataFrame
        Other names, such as the further columns of a table, are passed over.

    Returns
    -------
    list
        Five values, or seven if a second diode is named.

    Examples
    --------
    >>> in_order({"nNsVth": 1.55, "resistance_shunt": 400, "resistance_series": 0.35,
    ...           "saturation_current": 1e-10, "photocurrent": 9})
    [9, 1e-10, 0.35, 400, 1.55]
    """
    named = parameters._asdict() if hasattr(parameters, "_asdict") else parameters
    if not hasattr(named, "keys"):
        return list(parameters)
    labels = list(named.keys())
    names = (TwoDiodeParameters if "nNsVth_2" in labels else DiodeParameters)._fields
    if not (missing := [name for name in names if name not in labels]):
        return [named[name] for name in names]
    # A row with other labels is taken in its order, unless a label that we know is out of place.
    is_row = getattr(parameters, "ndim", 0) == 1 or isinstance(parameters, tuple)
    if is_row and all(labels.index(x) == k for k, x in enumerate(names) if x in labels):
        return list(parameters)
    raise ValueError(f"The parameters lack {', '.join(missing)}; they have {labels}.")


def thermal_voltage(temp_cell: ArrayLike) -> Any:
    """The thermal voltage, kT/q.

    Parameters
    ----------
    temp_cell : array_like
        °C.

    Returns
    -------
    float or ndarray
        Volts.

    Examples
    --------
    >>> print(f"{thermal_voltage(25):.5f} V")
    0.02569 V
    """
    kelvin = np.asarray(temp_cell, dtype=float) + 273.15
    if np.count_nonzero(kelvin <= 0):
        raise ValueError(f"temp_cell is {kelvin.min() - 273.15:g}; give °C above -273.15.")
    return BOLTZMANN * kelvin / ELEMENTARY_CHARGE


def ideality(nNsVth: ArrayLike, curve: IVCurve) -> Any:
    """The ideality factor n.

    Parameters
    ----------
    nNsVth : array_like
        Volts, for the whole device.
    curve : IVCurve
        Gives the temperature and the number of cells in series.

    Returns
    -------
    float, ndarray or None
        None unless `curve` knows both.

    Examples
    --------
    >>> from pvlib_course import datasets
    >>> print(f"{ideality(0.039, datasets.curve('rtc_france')):.3f}")
    1.478
    """
    if curve.temp_cell is None or curve.cells_in_series is None:
        return None
    return np.divide(nNsVth, curve.cells_in_series * thermal_voltage(curve.temp_cell))


def g(x: ArrayLike) -> Any:
    """ln W(exp x), the y that solves y + exp(y) = x, for any x and without forming exp x.

    Parameters
    ----------
    x : array_like
        A pure number.

    Returns
    -------
    float or ndarray
        The logarithm of ``scipy.special.wrightomega(x)``.

    References
    ----------
    Roberts K., arXiv:1504.01964 (2015).

    Examples
    --------
    >>> y = g(1000.0)  # exp(1000) itself would overflow
    >>> print(f"{y:.6f} {y + np.exp(y):.6f}")
    6.900831 1000.000000
    """
    x = np.asarray(x, dtype=float)
    with np.errstate(all="ignore"):
        # W(exp x) is within 40 % of ln(1 + exp x), which is exp x itself far to the left.
        y = np.where(x < -30, x, np.log(np.logaddexp(0, x)))
        for _ in range(3):  # Halley's iteration triples the correct digits each time
            w = np.exp(y)
            newton = (y + w - x) / (1 + w)
            y = y - newton / (1 - 0.5 * newton * w / (1 + w))
    return np.where(np.isinf(x), x, y)[()]


def current(voltage: ArrayLike, parameters: Sequence[ArrayLike]) -> Any:
    """The current at a voltage.

    Parameters
    ----------
    voltage : array_like
        Volts; any finite value, in reverse bias or far beyond open circuit.
    parameters : DiodeParameters
        Or any five values in that order.

    Returns
    -------
    float or ndarray
        Amperes, positive where the device delivers power. With no series resistance the current
        can outgrow floating point, and is then ``-inf``.

    Examples
    --------
    >>> current([0, 30, 45], (9.0, 1e-10, 0.35, 400.0, 1.55)).round(3).tolist()
    [8.992, 8.734, -12.943]
    """
    return _operating_point(np.asarray(voltage, dtype=float), *_checked(parameters))[0][()]


def voltage(current: ArrayLike, parameters: Sequence[ArrayLike]) -> Any:
    """The voltage at a current.

    Parameters
    ----------
    current : array_like
        Amperes; above the short-circuit current the voltage is negative.
    parameters : DiodeParameters
        Or any five values in that order.

    Returns
    -------
    float or ndarray
        Volts. With an infinite shunt no voltage drives more than photocurrent plus saturation
        current, and asking for more gives ``-inf``.

    Examples
    --------
    >>> voltage([0, 8, 9.1], (9.0, 1e-10, 0.35, 400.0, 1.55)).round(2).tolist()
    [39.08, 32.75, -43.18]
    """
    iph, i0, rs, rsh, a = _checked(parameters)
    i = np.asarray(current, dtype=float)
    return (a * _solve(i0, a / rsh, iph - i) - i * rs)[()]


def key_points(parameters: Sequence[ArrayLike]) -> KeyPoints:
    """Short circuit, open circuit and the maximum power point.

    Parameters
    ----------
    parameters : DiodeParameters
        Or any five values in that order.

    Returns
    -------
    KeyPoints
        In amperes, volts and watts.

    Examples
    --------
    >>> points = key_points((9.0, 1e-10, 0.35, 400.0, 1.55))
    >>> print(f"{points.p_mp:.1f} W at {points.v_mp:.1f} V")
    266.5 W at 31.5 V
    """
    values = _checked(parameters)
    _, i0, rs, rsh, a = values
    if np.any((i0 == 0) & np.isinf(rsh)):
        raise ValueError(
            "With saturation_current 0 and an infinite resistance_shunt there is no open circuit; "
            "give a positive saturation_current."
        )
    v_oc = voltage(0.0, values)
    # Newton's method on dP/dV, which falls all the way, kept inside a shrinking bracket.
    left, right = np.zeros_like(v_oc), v_oc
    v = np.maximum(v_oc - a * np.log1p(v_oc / a), v_oc / 2)
    for _ in range(100):
        i, diode_conductance = _operating_point(v, *values)
        conductance = diode_conductance + 1 / rsh
        share = 1 / (1 + rs * conductance)  # of a change in V, what reaches the junction
        slope = i - v * conductance * share
        curvature = -2 * conductance * share - v * diode_conductance / a * share**3
        left, right = np.where(slope > 0, v, left), np.where(slope < 0, v, right)
        newton = v - slope / curvature
        inside = (left <= newton) & (newton <= right)
        previous, v = v, np.where(inside, newton, (left + right) / 2)
        if not np.any(np.abs(v - previous) > _SETTLED * v_oc):
            break
    i_mp = current(v, values)
    return KeyPoints(current(0.0, values), v_oc, i_mp, v[()], i_mp * v[()])


def two_diode_current(voltage: ArrayLike, parameters: Sequence[float]) -> Any:
    """The current of the two-diode model at a voltage, by Newton's method.

    Parameters
    ----------
    voltage : array_like
        Volts.
    parameters : TwoDiodeParameters
        Or any seven numbers in that order.

    Returns
    -------
    float or ndarray
        Amperes.

    Examples
    --------
    >>> two_diode_current([0, 30], (9.0, 1e-10, 0.35, 400.0, 1.55, 1e-6, 3.1)).round(3).tolist()
    [8.992, 8.694]
    """
    iph, i01, rs, rsh, a1, i02, a2 = _arrays(parameters, (7,))
    # Each diode alone passes too much current. The residual is concave, so from that side
    # Newton's method closes in without overshooting.
    first_alone = current(voltage, (iph + i02, i01, rs, rsh, a1))
    i = np.minimum(first_alone, current(voltage, (iph + i01, i02, rs, rsh, a2)))
    for _ in range(50):
        step = residual(voltage, i, parameters) / feedback(voltage, i, parameters)
        i = i + step
        if not np.any(np.abs(step) > _SETTLED * (np.abs(i) + iph + i01 + i02)):
            break
    return i


def residual(voltage: ArrayLike, current: ArrayLike, parameters: Sequence[ArrayLike]) -> Any:
    """The right side of the equation minus the left: the "implicit" residual.

    Parameters
    ----------
    voltage, current : array_like
        A measured point, in volts and amperes.
    parameters : DiodeParameters or TwoDiodeParameters
        Or any five or seven values in that order. They are not checked, because a solver may
        pass through unphysical ones.

    Returns
    -------
    float or ndarray
        Amperes; 0 for a point on the model's curve.

    Examples
    --------
    >>> print(f"{residual(30.0, 8.7, (9.0, 1e-10, 0.35, 400.0, 1.55)):.4f} A")
    0.0359 A
    """
    iph, rs, rsh, diodes = _circuit(parameters)
    junction = np.add(voltage, np.multiply(current, rs))
    through_diodes = sum(_times_expm1(i0, junction / a) for i0, a in diodes)
    return (iph - through_diodes - junction / rsh - np.asarray(current))[()]


def feedback(voltage: ArrayLike, current: ArrayLike, parameters: Sequence[ArrayLike]) -> Any:
    """How fast `residual` falls as the current rises: 1 + Rs × the junction's conductance.

    Dividing by it turns the residual, or a derivative of it, into that of the current itself
    (the implicit function theorem).

    Parameters
    ----------
    voltage, current : array_like
        A measured point, in volts and amperes.
    parameters : DiodeParameters or TwoDiodeParameters
        Or any five or seven values in that order.

    Returns
    -------
    float or ndarray
        A pure number: about 1 on the plateau, and larger towards open circuit.

    Examples
    --------
    >>> feedback([0, 39], [9, 0], (9.0, 1e-10, 0.35, 400.0, 1.55)).round(2).tolist()
    [1.0, 2.91]
    """
    _, rs, rsh, diodes = _circuit(parameters)
    return 1 + rs * _conductance(np.add(voltage, np.multiply(current, rs)), rsh, diodes)


def residual_jacobian(
    voltage: ArrayLike, current: ArrayLike, parameters: Sequence[ArrayLike], *, log: bool = False
) -> Array:
    """The derivatives of `residual` by the parameters.

    Parameters
    ----------
    voltage, current : array_like
        A measured point, in volts and amperes.
    parameters : DiodeParameters or TwoDiodeParameters
        Or any five or seven values in that order.
    log : bool
        Differentiate by ln I0, 1/Rsh and 1/nNsVth in place of those three. The logarithm of a
        diode's current is linear in these, which straightens the valley that a fit must follow.

    Returns
    -------
    ndarray
        One derivative a parameter along a new last axis, in amperes per unit of that parameter.

    Examples
    --------
    >>> residual_jacobian([0, 30, 39], [9, 8.7, 0], (9.0, 1e-10, 0.35, 400.0, 1.55)).shape
    (3, 5)
    """
    iph, rs, rsh, diodes = _circuit(parameters)
    junction = np.add(voltage, np.multiply(current, rs))
    by_diodes = []
    for i0, a in diodes:
        through = _times_expm1(i0, junction / a)
        by_inverse_a = -(through + i0) * junction
        if log:
            by_diodes += [-through, by_inverse_a]
        else:
            by_diodes += [-_times_expm1(1.0, junction / a), -by_inverse_a / a**2]
    by_rs = -np.multiply(current, _conductance(junction, rsh, diodes))
    by_shunt = -junction if log else junction / rsh**2
    columns = np.ones_like(iph), by_diodes[0], by_rs, by_shunt, *by_diodes[1:]
    return np.stack(np.broadcast_arrays(*columns), axis=-1)


def current_jacobian(
    voltage: ArrayLike, parameters: Sequence[ArrayLike], *, log: bool = False
) -> Array:
    """The derivatives of `current` by the five parameters.

    Parameters
    ----------
    voltage : array_like
        Volts.
    parameters : DiodeParameters
        Or any five values in that order.
    log : bool
        See `residual_jacobian`.

    Returns
    -------
    ndarray
        One derivative a parameter along a new last axis, in amperes per unit of that parameter.

    Examples
    --------
    At open circuit, only a third of any extra photocurrent gets past the diode.

    >>> current_jacobian([0, 39], (9.0, 1e-10, 0.35, 400.0, 1.55))[:, 0].round(2).tolist()
    [1.0, 0.34]
    """
    point = voltage, current(voltage, parameters), parameters
    return residual_jacobian(*point, log=log) / np.expand_dims(feedback(*point), -1)


def _circuit(parameters: Iterable[ArrayLike]) -> tuple[Array, Array, Array, list[list[Array]]]:
    """Iph, Rs, Rsh, and the pair of I0 and nNsVth of each diode."""
    iph, i0, rs, rsh, a, *second = _arrays(parameters, (5, 7))
    return iph, rs, rsh, [[i0, a], second] if second else [[i0, a]]


def _conductance(junction: Array, rsh: Array, diodes: list[list[Array]]) -> Array:
    """Of the diodes and the shunt together."""
    return sum((_times_expm1(i0, junction / a) + i0) / a for i0, a in diodes) + 1 / rsh


def _operating_point(
    v: Array, iph: Array, i0: Array, rs: Array, rsh: Array, a: Array
) -> tuple[Array, Array]:
    """The current at voltage `v`, and the diode's conductance there."""
    u = _solve(rs * i0, a * (1 + rs / rsh), v + rs * iph)
    with np.errstate(all="ignore"):
        through_diode = _times_expm1(i0, u)
        conductance = (through_diode + i0) / a
        # Two exact expressions for the current. Take the one that does not cancel.
        by_ohm, by_kirchhoff = (a * u - v) / rs, iph - through_diode - a * u / rsh
        return np.where(rs * (conductance + 1 / rsh) > 1, by_ohm, by_kirchhoff), conductance


def _solve(p: Array, q: Array, r: Array) -> Array:
    """The u with p (exp u - 1) + q u = r, for p, q >= 0.

    With u as the junction's voltage over nNsVth, both I(V) and V(I) take this form.
    """
    with np.errstate(all="ignore"):
        shift = np.log(p) - np.log(q)
        x = (r + p) / q + shift
        no_line = np.log1p(np.maximum(r / p, -1))
        u = np.where(np.isfinite(x), g(x) - shift, no_line)
        # The shift costs digits where u is tiny. There the equation is nearly linear ...
        linear = r / (p + q)
        u = np.where((np.abs(linear) < 1e-8) | (p == 0), linear, u)
        # ... and one Newton step on the equation itself restores the rest.
        grown = _times_expm1(p, u)
        step = (grown + q * u - r) / (p * np.exp(u) + q)
        return np.where(np.abs(step) < 1e-6, u - step, u)


def _times_expm1(factor: Any, u: Array) -> Array:
    """factor × (exp u - 1), finite wherever the product is, even if exp u is not."""
    with np.errstate(all="ignore"):
        large = np.sign(factor) * np.exp(u + np.log(np.abs(factor)))
        return np.where(u < _LARGEST_EXPONENT, factor * np.expm1(u), large)


def _arrays(parameters: Iterable[ArrayLike], counts: tuple[int, ...] = (5,)) -> list[Array]:
    values = [np.asarray(value, dtype=float) for value in in_order(parameters)]
    if len(values) not in counts:
        wanted = "five" if counts[0] == 5 else "seven"
        names = ", ".join(TwoDiodeParameters._fields[: counts[0]])
        raise ValueError(f"Got {len(values)} parameters; give these {wanted}: {names}.")
    return values


def _checked(parameters: Iterable[ArrayLike]) -> list[Array]:
    values = _arrays(parameters)
    for name, value in zip(DiodeParameters._fields, values, strict=True):
        if name == "resistance_shunt":
            bad, rule = value <= 0, "above 0 (inf for no shunt)"
        elif name == "nNsVth":
            bad, rule = (value <= 0) | (value == np.inf), "finite and above 0"
        else:
            bad, rule = (value < 0) | (value == np.inf), "finite and at least 0"
        if bad.any():
            raise ValueError(f"{name} is {value[bad][0]:g}; it must be {rule}.")
    return values


def _text(value: ArrayLike) -> str:
    return np.array2string(np.asarray(value, dtype=float), formatter={"all": "{:.6g}".format})
