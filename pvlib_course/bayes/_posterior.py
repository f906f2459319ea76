"""The result of `sample`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pvlib_course import diode
from pvlib_course._core import Array, Report
from pvlib_course.bayes._priors import Prior
from pvlib_course.curve import IVCurve
from pvlib_course.diode import DiodeParameters

if TYPE_CHECKING:
    import pandas as pd


def units(curve: IVCurve) -> dict[str, str]:
    """The unit of everything that a trace of `curve` can hold."""
    five = dict(zip(DiodeParameters._fields, diode.parameter_units(curve), strict=True))
    derived = {"ideality": "", "p_mp": curve.power_unit, "fill_factor": ""}
    return five | {"noise": curve.current_unit} | derived


@dataclass(frozen=True, repr=False, eq=False)
class Posterior(Report):
    """Draws from the posterior of the single-diode model. Read `notes` before you use them.

    Attributes
    ----------
    trace : arviz.InferenceData or xarray.DataTree
        Whichever the installed ArviZ uses. Its ``posterior`` holds the five parameters under
        their names in `DiodeParameters`, ``noise`` (the standard deviation of the current's
        errors), ``ideality`` where the curve has a temperature and cell count, and ``p_mp`` and
        ``fill_factor`` unless the curve is dark.
    converged : bool
        Whether every R-hat is at most 1.01, every bulk and tail effective sample size is at least
        400, and no draw diverged. It speaks for the sampler, not for the model.
    notes : tuple of str
        Every reason for doubt.
    diagnostics : mapping
        R-hat, bulk and tail effective sample size, by name.
    divergences : int
        Trajectories that the sampler had to abandon after tuning.
    priors : mapping
        The `Prior` that was used for each unknown.
    curve : IVCurve
        The data.
    """

    trace: Any
    converged: bool
    notes: tuple[str, ...]
    diagnostics: Mapping[str, tuple[float, float, float]]
    divergences: int
    priors: Mapping[str, Prior]
    curve: IVCurve

    def draws(self, name: str) -> Array:
        """Every draw of one quantity, chain after chain."""
        if name not in self.diagnostics:
            raise ValueError(f"This posterior has no {name!r}; use {list(self.diagnostics)}.")
        return self.trace.posterior[name].values.flatten()

    @property
    def parameter_draws(self) -> DiodeParameters:
        """The five parameters as arrays of draws, which `diode` and pvlib take as they are."""
        return DiodeParameters(*map(self.draws, DiodeParameters._fields))

    @property
    def parameters(self) -> DiodeParameters:
        """The median of each parameter. Unlike the means, these stay on the curved ridge."""
        return DiodeParameters(*(float(np.median(x)) for x in self.parameter_draws))

    def interval(self, name: str, probability: float = 0.9) -> tuple[float, float]:
        """The central interval that holds a quantity, such as "p_mp", with this probability."""
        if not 0 < probability < 1:
            raise ValueError(f"probability is {probability}; give a share between 0 and 1.")
        low, high = np.quantile(self.draws(name), [(1 - probability) / 2, (1 + probability) / 2])
        return float(low), float(high)

    def summary(self, probability: float = 0.9) -> "pd.DataFrame":
        """A row for each quantity in the trace.

        The columns are ``mean``, ``sd``, ``median``, ``low`` and ``high`` (the central interval
        of this probability), ``unit``, ``r_hat``, ``ess_bulk`` and ``ess_tail``.
        """
        import pandas as pd

        rows, unit = {}, units(self.curve)
        for name, diagnostics in self.diagnostics.items():
            x, interval = self.draws(name), self.interval(name, probability)
            rows[name] = x.mean(), x.std(ddof=1), np.median(x), *interval, unit[name], *diagnostics
        columns = ["mean", "sd", "median", "low", "high", "unit", "r_hat", "ess_bulk", "ess_tail"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns)

    def predictive(
        self,
        voltage: ArrayLike | None = None,
        *,
        curves: int = 500,
        noise: bool = True,
        seed: int | None = None,
    ) -> Array:
        """Posterior predictive curves: currents, with one row for each random draw.

        Parameters
        ----------
        voltage : array_like, optional
            Volts. By default, those of the measured curve.
        curves : int
            How many rows.
        noise : bool
            True simulates new measurements; False gives the device's own curve.
        seed : int, optional
            For the choice of draws and for the noise.
        """
        check_count("curves", curves, 1)
        v = np.ravel(self.curve.voltage if voltage is None else voltage)
        rng, sigma = np.random.default_rng(seed), self.draws("noise")
        picked = rng.choice(len(sigma), (curves, 1), replace=curves > len(sigma))
        current = diode.current(v, [x[picked] for x in self.parameter_draws])
        return rng.normal(current, sigma[picked]) if noise else current

    def _title(self) -> str:
        verdict = "converged" if self.converged else "not converged"
        return f"Posterior{' of ' * bool(self.curve.name)}{self.curve.name}: {verdict}"

    def _rows(self) -> list[tuple[str, ...]]:
        rows: list[tuple[str, ...]] = [("", "mean", "sd", "90 % interval", "unit", "R-hat", "ESS")]
        for name, x in self.summary().iterrows():
            figures = f"{x['mean']:.5g}", f"± {x.sd:.2g}", f"{x.low:.5g} to {x.high:.5g}"
            rows.append((str(name), *figures, x.unit, f"{x.r_hat:.3f}", f"{x.ess_bulk:.0f}"))
        return rows


def check_count(name: str, value: object, least: int) -> None:
    """Raise a ValueError unless `value` is a whole number, at least `least`."""
    if not (isinstance(value, int | np.integer) and value >= least):
        raise ValueError(f"{name} is {value!r}; give a whole number from {least} up.")
