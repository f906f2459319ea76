"""Simulated curves of a module under uneven light, whose true steps are known.

A module is a chain of groups of cells, each with a bypass diode across it. One current flows
through the whole chain. A group that cannot make that current is driven into reverse, until its
bypass diode conducts and holds it at a small negative voltage. So at any current the module's
voltage is a sum: each group's single-diode voltage, or the bypass voltage if that is higher.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pvlib_course import diode
from pvlib_course._core import Array, Report, checks, counted
from pvlib_course.curve import IVCurve
from pvlib_course.diode import DiodeParameters

#: A made-up but typical module of 60 silicon cells, in full sun at 25 °C.
MODULE = DiodeParameters(9.0, 2e-10, 0.3, 400.0, 1.6)
_MOST_LIGHT = 10  # suns: a larger share was surely meant as per cent or W/m²


@dataclass(frozen=True, repr=False, eq=False)
class ShadedCurve(Report):
    """A simulated sweep, and the truth about it.

    Attributes
    ----------
    curve : IVCurve
        The points, noise included.
    cuts : tuple of float
        The voltages, rising, at which a bypass diode stops conducting and a new plateau begins.
    levels : tuple of float
        The current at the start of each step, in amperes; the first is Isc.
    v_oc, p_mp : float
        The open-circuit voltage in volts and the greatest power in watts, without noise.
    """

    curve: IVCurve
    cuts: tuple[float, ...]
    levels: tuple[float, ...]
    v_oc: float
    p_mp: float

    @property
    def count(self) -> int:
        """The true number of steps: 1 under even light."""
        return len(self.levels)

    def _title(self) -> str:
        return f"Simulated curve of {len(self.curve)} points, {counted(self.count, 'step')}"

    def _rows(self) -> list[tuple[str, str, str]]:
        return [
            ("cuts", ", ".join(f"{cut:.4g}" for cut in self.cuts) or "none", "V"),
            ("levels", ", ".join(f"{level:.4g}" for level in self.levels), "A"),
            ("v_oc", f"{self.v_oc:.5g}", "V"),
            ("p_mp", f"{self.p_mp:.5g}", "W"),
        ]


def voltage(
    current: ArrayLike,
    light: ArrayLike,
    parameters: Sequence[float] = MODULE,
    *,
    sizes: ArrayLike | None = None,
    bypass_voltage: float = 0.5,
) -> Array:
    """The module's voltage, in volts, at each current.

    Parameters
    ----------
    current : array_like
        Amperes.
    light : array_like
        For each group of cells, its photocurrent as a share of that in `parameters`.
    parameters : DiodeParameters
        Of the whole module under even light.
    sizes : array_like, optional
        The number of cells in each group, or any numbers in proportion. Equal by default.
    bypass_voltage : float
        The drop across a conducting bypass diode, in volts; ``inf`` for a module without them.

    Returns
    -------
    ndarray
        Volts, in the shape of `current`.

    Examples
    --------
    At 6 A a group in half shade is bypassed, and the module loses over a third of its voltage.

    >>> [round(float(voltage(6.0, light)), 1) for light in ([1, 1, 1], [1, 1, 0.5])]
    [35.6, 23.3]
    """
    shares, fractions = _groups(light, sizes, bypass_voltage)
    photocurrent, *rest = diode.in_order(parameters)
    # Resistances and nNsVth are in proportion to the number of cells, and so is the voltage.
    lit = DiodeParameters(photocurrent * shares, *rest)
    groups = fractions * diode.voltage(np.asarray(current, dtype=float)[..., None], lit)
    return np.maximum(groups, -bypass_voltage).sum(axis=-1)


def simulate(
    light: ArrayLike,
    parameters: Sequence[float] = MODULE,
    *,
    sizes: ArrayLike | None = None,
    bypass_voltage: float = 0.5,
    points: int = 100,
    noise: float = 0.0,
    seed: int | np.random.Generator | None = None,
) -> ShadedCurve:
    """Sweep a module from 0 V to open circuit in equal steps of voltage.

    Parameters
    ----------
    light : array_like
        For each group of cells, its photocurrent as a share of that in `parameters`.
        ``[1, 1, 0.5]`` is a module of three groups, one of them in half shade.
    parameters : DiodeParameters
        Of the whole module under even light.
    sizes : array_like, optional
        The number of cells in each group, or any numbers in proportion. Equal by default.
    bypass_voltage : float
        The drop across a conducting bypass diode, in volts; ``inf`` for a module without them.
    points : int
        The number of points.
    noise : float
        The standard deviation of normal noise in the current, as a share of Isc.
    seed : int or numpy.random.Generator, optional
        For the noise.

    Returns
    -------
    ShadedCurve
        A plateau that would lie wholly below 0 V, or at no current, is not among its steps.

    Examples
    --------
    >>> truth = simulate([1, 1, 0.5])
    >>> truth.count, [round(level, 1) for level in truth.levels], round(truth.cuts[0])
    (2, [9.0, 4.5], 24)
    """
    shares, fractions = _groups(light, sizes, bypass_voltage)
    points = checks.check_count("points", points, 2)
    noise = checks.check_number("noise", noise, 0, ends="[)", hint="a share of Isc, such as 0.002")
    photocurrent, *rest = diode.in_order(parameters)
    if not photocurrent * shares.max() > 0:
        raise ValueError("No group has any photocurrent; give some light, and a photocurrent.")

    def module(current: ArrayLike) -> Array:
        return voltage(current, shares, parameters, sizes=fractions, bypass_voltage=bypass_voltage)

    # Tabulate V(I) at currents that trace every group's own curve finely, then invert the table.
    lit = DiodeParameters(photocurrent * shares, *rest)
    bypassed = -np.minimum(bypass_voltage / fractions, module(0.0) / fractions)
    own = np.linspace(bypassed, diode.voltage(0.0, lit), 2000)
    traced = diode.current(own, lit)
    table_i = np.unique(np.r_[0.0, traced[traced > 0]])[::-1]
    table_v = np.maximum.accumulate(module(table_i))
    v = np.linspace(0, table_v[-1], points)
    i = np.interp(v, table_v, table_i)

    # Groups under the same light share a plateau, which begins when the first of them joins in.
    distinct = np.unique(shares)[::-1]
    feet = np.array([traced[0, shares == share].max() for share in distinct])
    cuts = module(feet)
    seen = (cuts > 1e-9 * v[-1]) & (distinct > 0)
    measured = i + np.random.default_rng(seed).normal(0, noise * i[0], len(v))
    return ShadedCurve(
        curve=IVCurve(v, measured, name="simulated"),
        cuts=tuple(cuts[seen].tolist()),
        levels=(float(i[0]), *feet[seen].tolist()),
        v_oc=float(v[-1]),
        p_mp=float(np.max(np.maximum(table_v, 0) * table_i)),
    )


def _groups(light: ArrayLike, sizes: ArrayLike | None, bypass: float) -> tuple[Array, Array]:
    """Each group's share of the light, and its fraction of the module's cells."""
    shares = np.asarray(light, dtype=float)
    if shares.ndim != 1 or not shares.size or not np.all((shares >= 0) & (shares < np.inf)):
        raise ValueError(
            f"light is {light!r}; give a share from 0 up for each group, as [1, 1, 0.5]."
        )
    if shares.max() > _MOST_LIGHT:
        raise ValueError(
            f"light reaches {shares.max():g}, which looks like per cent or W/m²; give shares of "
            "the full light, as [1, 1, 0.5]."
        )
    cells = np.ones_like(shares) if sizes is None else np.asarray(sizes, dtype=float)
    if cells.shape != shares.shape or not np.all((cells > 0) & (cells < np.inf)):
        raise ValueError(f"sizes is {sizes!r}; give one positive size for each of the groups.")
    checks.check_number("bypass_voltage", bypass, 0, ends="[]", hint="the drop in volts")
    return shares, cells / cells.sum()
