"""What is believed about the unknowns before the curve is seen."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pvlib_course import diode
from pvlib_course._core.checks import check_choice, check_number
from pvlib_course.diode import DiodeParameters
from pvlib_course.fit import FitResult

UNKNOWNS = (*DiodeParameters._fields, "noise")


@dataclass(frozen=True)
class Prior:
    """A prior for one positive unknown, in that unknown's unit.

    ``Prior(low, high)`` is uniform. `log_uniform`, `normal` and `log_normal` make other shapes.

    Attributes
    ----------
    low, high : float
        The unknown lies between these.
    centre, width : float
        The peak and standard deviation of a normal shape between them; an infinite width is flat.
    log : bool
        Whether that shape is over the logarithm of the unknown. `width` is then in e-folds.

    Examples
    --------
    >>> Prior(0.01, 0.1)
    Prior(low=0.01, high=0.1, centre=1.0, width=inf, log=False)
    """

    low: float
    high: float
    centre: float = 1.0
    width: float = math.inf
    log: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.low < self.high:
            raise ValueError(f"A prior runs from {self.low} to {self.high}; give 0 <= low < high.")
        if not (self.width > 0 and math.isfinite(self.centre)):
            raise ValueError(
                f"A prior has centre {self.centre} and width {self.width}; give a finite centre "
                "and a width above 0."
            )
        if self.width == math.inf and (self.high == math.inf or (self.log and self.low == 0)):
            raise ValueError(
                f"A flat prior from {self.low} to {self.high} has no finite area; give a finite "
                "high, and on a logarithmic scale a low above 0."
            )

    @classmethod
    def log_uniform(cls, low: float, high: float) -> "Prior":
        """Every decade between `low` and `high` is equally probable.

        Parameters
        ----------
        low, high : float
            In the unknown's unit, above 0 and finite.

        Returns
        -------
        Prior

        Examples
        --------
        >>> Prior.log_uniform(1, 1e6)
        Prior(low=1, high=1000000.0, centre=1.0, width=inf, log=True)
        """
        return cls(low, high, log=True)

    @classmethod
    def normal(cls, mean: float, sd: float) -> "Prior":
        """A normal distribution, cut off at zero.

        Parameters
        ----------
        mean, sd : float
            Its mean and standard deviation before the cut, in the unknown's unit.

        Returns
        -------
        Prior

        Examples
        --------
        >>> Prior.normal(1.5, 0.05)
        Prior(low=0.0, high=inf, centre=1.5, width=0.05, log=False)
        """
        return cls(0.0, math.inf, mean, sd)

    @classmethod
    def log_normal(cls, median: float, factor: float) -> "Prior":
        """Normal in the logarithm: within `factor` of `median` with a probability of 68 %.

        Parameters
        ----------
        median : float
            In the unknown's unit, above 0.
        factor : float
            Above 1.

        Returns
        -------
        Prior

        Examples
        --------
        >>> round(Prior.log_normal(1e-3, factor=2).width, 3)  # ln 2
        0.693
        """
        check_number("median", median, 0)
        check_number("factor", factor, 1)
        return cls(0.0, math.inf, median, math.log(factor), log=True)

    def _times(self, factor: float) -> "Prior":
        """The prior of the unknown times `factor`."""
        low, high, centre = (factor * value for value in (self.low, self.high, self.centre))
        return Prior(low, high, centre, self.width * (1 if self.log else factor), self.log)

    def _score(self, value: Any) -> Any:
        """How many widths `value` lies from the centre."""
        return (np.log(value / self.centre) if self.log else value - self.centre) / self.width


#: The priors of Tada (2021), who takes 26 mV as the thermal voltage and gives none for the noise.
TADA_PRIORS = {
    "photocurrent": Prior(1e-5, 10.0),
    "saturation_current": Prior(1e-10, 1e-3),
    "resistance_series": Prior(1e-3, 1e5),
    "resistance_shunt": Prior(1.0, 1e5),
    "nNsVth": Prior(0.5 * 0.026, 500 * 0.026),
}


def chosen(priors: str | Mapping[str, Any] | None, best: FitResult) -> dict[str, Prior]:
    """A prior for each of `UNKNOWNS`: the user's where given, and otherwise the default."""
    if isinstance(priors, str) and priors.lower() in ("tada", "paper"):
        priors = TADA_PRIORS
    if priors is not None and not isinstance(priors, Mapping):
        raise ValueError(
            f"priors is {priors!r}; use None, 'tada', or a dictionary such as "
            "{'resistance_series': (0.01, 0.1)}."
        )
    given = {name: _checked(name, prior) for name, prior in (priors or {}).items()}
    if "ideality" in given:
        per_volt = diode.ideality(1.0, best.curve)
        if per_volt is None or "nNsVth" in given:
            raise ValueError(
                "A prior for ideality needs a curve with temp_cell and cells_in_series, and no "
                "prior for nNsVth; add those to the curve, or give a prior for nNsVth alone."
            )
        given["nNsVth"] = given.pop("ideality")._times(1 / float(per_volt))
    return _defaults(best) | given


def _checked(name: str, prior: Any) -> Prior:
    """What the user gave for one unknown, as a `Prior`."""
    check_choice("The name of a prior", name, (*UNKNOWNS, "ideality"))
    if isinstance(prior, Prior):
        return prior
    try:
        if not isinstance(prior, tuple | list | np.ndarray):
            raise TypeError("It is not a pair.")
        low, high = map(float, prior)
        return Prior(low, high)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"The prior for {name} is {prior!r}; give (low, high) or a bayes.Prior, such as "
            f"Prior.normal(mean, sd). ({error})"
        ) from None


def _defaults(best: FitResult) -> dict[str, Prior]:
    """Uniform priors in the curve's own scales, never so narrow as to cut off its best fit."""
    curve = best.curve
    volt, largest = float(curve.voltage[-1]), float(np.abs(curve.current).max())
    lit = not curve.dark and curve.current.max() > 0
    ohm = volt / (float(curve.current.max()) if lit else largest)
    priors = {
        "photocurrent": Prior(0.0, 10 * largest),
        "saturation_current": Prior(0.0, largest),
        "resistance_series": Prior(0.0, 100 * ohm),
        "resistance_shunt": Prior(1e-3 * ohm, 1e4 * ohm),
        "nNsVth": Prior(1e-3 * volt, 10 * volt),
        "noise": Prior(1e-8 * largest, largest),
    }
    # A shunt that the fit cannot see counts as the largest that these points could have shown.
    visible = volt * math.sqrt(len(curve)) / max(best.rmse, priors["noise"].low)
    shunt = min(best.parameters.resistance_shunt, visible)
    for name, value in best.parameters._replace(resistance_shunt=shunt)._asdict().items():
        low, high = priors[name].low, priors[name].high
        priors[name] = replace(priors[name], low=min(low, value / 10), high=max(high, value * 10))
    return priors
