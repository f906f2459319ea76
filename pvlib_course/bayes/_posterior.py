"""The result of `sample`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pvlib_course import diode
from pvlib_course._core import Array, Note
from pvlib_course._core.checks import check_count, check_number
from pvlib_course.bayes._priors import Prior
from pvlib_course.curve import IVCurve
from pvlib_course.diode import DiodeParameters
from pvlib_course.fit import Fit


def units(curve: IVCurve) -> dict[str, str]:
    """The unit of everything that a trace of `curve` can hold."""
    five = dict(zip(DiodeParameters._fields, diode.parameter_units(curve), strict=True))
    derived = {"ideality": "", "p_mp": curve.power_unit, "fill_factor": ""}
    return five | {"noise": curve.current_unit} | derived


@dataclass(frozen=True, repr=False, eq=False)
class Posterior(Fit):
    """A `fit.Fit` that holds draws from the posterior. Read `notes` before you use them.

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
    notes : tuple of Note
        Every reason for doubt.
    diagnostics : mapping
        R-hat, bulk and tail effective sample size, by name.
    divergences : int
        Trajectories that the sampler had to abandon after tuning.
    priors : mapping
        The `Prior` that was used for each unknown.
    curve : IVCurve
        The data.
    poor : bool
        Whether even the best fit misses the curve by too much, as `fit.judge` decides.
    """

    trace: Any
    converged: bool
    notes: tuple[Note, ...]
    diagnostics: Mapping[str, tuple[float, float, float]]
    divergences: int
    priors: Mapping[str, Prior]
    curve: IVCurve
    poor: bool = False
    _kind = "Posterior"

    def draws(self, name: str) -> Array:
        """Every draw of one quantity, chain after chain.

        Parameters
        ----------
        name : str
            A quantity in `trace`, such as "resistance_series" or "p_mp".

        Returns
        -------
        ndarray
            One-dimensional, in the unit that `summary` gives.

        Examples
        --------
        >>> from pvlib_course import bayes, datasets
        >>> posterior = bayes.sample(datasets.curve("rtc_france"), draws=50, seed=0)
        >>> posterior.draws("p_mp").shape
        (200,)
        """
        if name not in self.diagnostics:
            raise ValueError(f"This posterior has no {name!r}; use {list(self.diagnostics)}.")
        return self.trace.posterior[name].values.flatten()

    @property
    def parameter_draws(self) -> DiodeParameters:
        """The five parameters as arrays of draws, which `diode` and pvlib take as they are."""
        return DiodeParameters(*map(self.draws, DiodeParameters._fields))

    @property
    def parameters(self) -> DiodeParameters:  # type: ignore[override]
        """The median of each parameter. Unlike the means, these stay on the curved ridge."""
        return DiodeParameters(*(float(np.median(x)) for x in self.parameter_draws))

    def interval(self, name: str, probability: float = 0.9) -> tuple[float, float]:
        """The central interval that holds a quantity with this probability.

        Parameters
        ----------
        name : str
            A quantity in `trace`, such as "resistance_series" or "p_mp".
        probability : float
            Between 0 and 1.

        Returns
        -------
        low, high : float
            In the unit that `summary` gives.

        Examples
        --------
        >>> from pvlib_course import bayes, datasets
        >>> posterior = bayes.sample(datasets.curve("rtc_france"), draws=50, seed=0)
        >>> low, high = posterior.interval("resistance_series")
        >>> 0.035 < low < 0.0365 < high < 0.038
        True
        """
        check_number("probability", probability, 0, 1)
        low, high = np.quantile(self.draws(name), [(1 - probability) / 2, (1 + probability) / 2])
        return float(low), float(high)

    def summary(self, probability: float = 0.9) -> pd.DataFrame:
        """A row for each quantity in the trace.

        Parameters
        ----------
        probability : float
            Of the central interval, between 0 and 1.

        Returns
        -------
        pandas.DataFrame
            The columns are ``mean``, ``sd``, ``median``, ``low`` and ``high`` (the interval),
            ``unit``, ``r_hat``, ``ess_bulk`` and ``ess_tail``.

        Examples
        --------
        >>> from pvlib_course import bayes, datasets
        >>> posterior = bayes.sample(datasets.curve("rtc_france"), draws=50, seed=0)
        >>> power = posterior.summary().loc["p_mp"]
        >>> print(f"{power['mean']:.2f} {power['unit']}")
        0.31 W
        """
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

        Returns
        -------
        ndarray
            In the curve's unit of current, with a row for each curve and a column for each voltage.

        Examples
        --------
        >>> from pvlib_course import bayes, datasets
        >>> posterior = bayes.sample(datasets.curve("rtc_france"), draws=50, seed=0)
        >>> posterior.predictive([0.0, 0.5], curves=2, seed=0).round(1).tolist()
        [[0.8, 0.6], [0.8, 0.6]]
        """
        curves = check_count("curves", curves)
        v = np.ravel(self.curve.voltage if voltage is None else voltage)
        rng, sigma = np.random.default_rng(seed), self.draws("noise")
        picked = rng.choice(len(sigma), (curves, 1), replace=curves > len(sigma))
        current = diode.current(v, [x[picked] for x in self.parameter_draws])
        return rng.normal(current, sigma[picked]) if noise else current

    def _rows(self) -> list[tuple[str, ...]]:
        rows: list[tuple[str, ...]] = [("", "mean", "sd", "90 % interval", "unit", "R-hat", "ESS")]
        for name, x in self.summary().iterrows():
            figures = f"{x['mean']:.5g}", f"± {x.sd:.2g}", f"{x.low:.5g} to {x.high:.5g}"
            rows.append((str(name), *figures, x.unit, f"{x.r_hat:.3f}", f"{x.ess_bulk:.0f}"))
        return rows
