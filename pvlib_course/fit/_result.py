"""What every kind of fit returns, and what least squares adds to it."""

from dataclasses import dataclass
from typing import Any

from pvlib_course import diode
from pvlib_course._core import Array, Note, Report, titled
from pvlib_course.curve import IVCurve
from pvlib_course.diode import DiodeParameters


class Fit(Report):
    """The base of `FitResult`, `swarm.SwarmResult` and `bayes.Posterior`. Read `notes` first.

    Attributes
    ----------
    parameters : DiodeParameters or TwoDiodeParameters
        Those of a single diode are ready for pvlib. A shunt too large to see is ``inf``.
    converged : bool
        Whether the method finished its work. Each result says what that means for it.
    poor : bool
        Whether the model misses the curve by too much for its parameters to be trusted.
    notes : tuple of Note
        Every reason for doubt.
    curve : IVCurve
        The curve that was fitted.
    """

    parameters: Any
    converged: bool
    poor: bool
    notes: tuple[Note, ...]
    curve: IVCurve
    _kind = "Single-diode fit"

    @property
    def ideality(self) -> float | None:
        """The (first) ideality factor, or None if the curve lacks its temperature or cell count."""
        return diode.ideality(self.parameters.nNsVth, self.curve)

    @property
    def verdict(self) -> str:
        """One of "converged", "poor" and "not converged"."""
        if not self.converged:
            return "not converged"
        return "poor" if self.poor else "converged"

    def _title(self) -> str:
        return titled(self._kind, self.curve.name, self.verdict)


@dataclass(frozen=True, repr=False, eq=False)
class FitResult(Fit):
    """A least-squares `Fit`. It has converged if it ended at a diode that the data shows.

    Attributes
    ----------
    standard_errors : DiodeParameters
        In the units of the parameters, under the model of the noise in `noise`.
    rmse : float
        Root mean square of `residuals`, in the curve's unit of current.
    residuals : ndarray
        Model minus measurement, at each of the curve's points.
    residual : str
        Which residual these are: "current" or "implicit".
    iterations : int
        Steps that the search took.
    noise : str
        The model of the noise by which the points were weighted.
    """

    parameters: DiodeParameters
    standard_errors: DiodeParameters
    rmse: float
    converged: bool
    poor: bool
    notes: tuple[Note, ...]
    residuals: Array
    residual: str
    iterations: int
    curve: IVCurve
    noise: str = "constant"

    def _rows(self) -> list[tuple[str, str, str, str]]:
        names, units = DiodeParameters._fields, diode.parameter_units(self.curve)
        table = list(zip(names, self.parameters, self.standard_errors, units, strict=True))
        if self.ideality is not None:
            error = diode.ideality(self.standard_errors.nNsVth, self.curve)
            table.append(("ideality", self.ideality, error, ""))
        rows = [(name, f"{x:.5g}", f"± {error:.2g}", unit) for name, x, error, unit in table]
        return [*rows, (f"rmse ({self.residual})", f"{self.rmse:.4g}", "", units[0])]
