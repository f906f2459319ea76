"""What a swarm returns."""

from dataclasses import dataclass

from pvlib_course import diode
from pvlib_course._core import Array, Note, titled
from pvlib_course.curve import IVCurve
from pvlib_course.diode import DiodeParameters, TwoDiodeParameters
from pvlib_course.fit import Fit


@dataclass(frozen=True, repr=False, eq=False)
class SwarmResult(Fit):
    """The best `Fit` that a swarm found. Read `notes` before you use it.

    Attributes
    ----------
    rmse : float
        Of the implicit residual, in the curve's unit of current; always computed in float64.
    history : ndarray
        The swarm's best RMSE after each iteration, in the back end's precision, before polishing.
    backend : str
        The one that ran: "numpy", "numba" or "opencl".
    device : str
        What it ran on.
    evaluations : int
        Particles × iterations, plus those of the polish.
    converged : bool
        Whether this is a local minimum, with a diode that the data shows. No search can promise
        that it is the global one; try other seeds.
    bounds : dict
        The (lowest, highest) values allowed for each parameter.
    residuals : ndarray
        The implicit residual at each of the curve's points.
    """

    parameters: DiodeParameters | TwoDiodeParameters
    rmse: float
    history: Array
    backend: str
    device: str
    evaluations: int
    converged: bool
    poor: bool
    notes: tuple[Note, ...]
    bounds: dict[str, tuple[float, float]]
    residuals: Array
    curve: IVCurve

    @property
    def ideality_2(self) -> float | None:
        """As `ideality`, for the second diode; None if there is none."""
        if isinstance(self.parameters, DiodeParameters):
            return None
        return diode.ideality(self.parameters.nNsVth_2, self.curve)

    def _title(self) -> str:
        model = "Single" if len(self.parameters) == 5 else "Two"
        return titled(f"{model}-diode swarm fit", self.curve.name, self.verdict)

    def _rows(self) -> list[tuple[str, str, str]]:
        units = diode.parameter_units(self.curve)
        table = [
            *zip(self.parameters._fields, self.parameters, (*units, units[0], "V"), strict=False),
            ("ideality", self.ideality, ""),
            ("ideality_2", self.ideality_2, ""),
            ("rmse (implicit)", self.rmse, units[0]),
        ]
        rows = [(name, f"{value:.5g}", unit) for name, value, unit in table if value is not None]
        rows.append(("evaluations", f"{self.evaluations:,}", ""))
        return [*rows, ("backend", self.backend, self.device)]
