"""Figures of a posterior. Unlike ArviZ's own, they are called alike in every version."""

from collections.abc import Sequence

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from pvlib_course._core import Array
from pvlib_course.bayes import Posterior
from pvlib_course.diode import DiodeParameters
from pvlib_course.teaching import plots

SYMBOLS = {
    "photocurrent": r"$I_\mathrm{ph}$",
    "saturation_current": "$I_0$",
    "resistance_series": r"$R_\mathrm{s}$",
    "resistance_shunt": r"$R_\mathrm{sh}$",
    "nNsVth": "$a$",
    "noise": r"$\sigma$",
    "ideality": "$n$",
    "p_mp": r"$P_\mathrm{mp}$",
    "fill_factor": "FF",
}
_SHARED: dict = {"sharex": "col", "sharey": "row", "squeeze": False}  # a table of axes
_PREFIXES = {-5: "f", -4: "p", -3: "n", -2: "µ", -1: "m", 0: "", 1: "k", 2: "M"}


def labelled(posterior: Posterior, name: str) -> tuple[Array, str]:
    """Draws by (chain, draw) in a unit that suits their size, and a label for their axis.

    Parameters
    ----------
    posterior : Posterior
        What `bayes.sample` returned.
    name : str
        A key of `SYMBOLS` that the posterior holds.

    Returns
    -------
    draws : ndarray, shape (chains, draws)
        In the unit that the label names.
    label : str

    Examples
    --------
    >>> from pvlib_course import bayes, datasets
    >>> posterior = bayes.sample(datasets.curve("rtc_france"), chains=2, seed=0)
    >>> draws, label = labelled(posterior, "saturation_current")
    >>> draws.shape, label
    ((2, 1000), '$I_0$ (nA)')
    """
    variable = posterior.trace.posterior[name]
    draws, unit = variable.values, variable.attrs["units"]
    if not unit:
        return draws, SYMBOLS[name]
    power = int(np.clip(np.log10(np.median(draws)) // 3, min(_PREFIXES), max(_PREFIXES)))
    return draws / 1e3**power, f"{SYMBOLS[name]} ({_PREFIXES[power]}{unit})"


def traces(
    posterior: Posterior, names: Sequence[str] = (*DiodeParameters._fields, "noise")
) -> Figure:
    """A row for each quantity: every chain's draws in order, and beside them its density.

    Parameters
    ----------
    posterior : Posterior
        What `bayes.sample` returned.
    names : sequence of str
        Keys of `SYMBOLS` that the posterior holds.

    Returns
    -------
    Figure

    Examples
    --------
    >>> from pvlib_course import bayes, datasets
    >>> posterior = bayes.sample(datasets.curve("rtc_france"), chains=2, seed=0)
    >>> figure = traces(posterior, ["nNsVth"])
    >>> figure.axes[0].get_ylabel()
    '$a$ (mV)'
    >>> plt.close(figure)
    """
    figure = plt.figure(figsize=(7, 0.6 + 0.9 * len(names)))
    axes = figure.subplots(len(names), 2, width_ratios=(4, 1), **_SHARED)
    for (walk, density), name in zip(axes, names, strict=True):
        draws, label = labelled(posterior, name)
        grid = np.linspace(draws.min(), draws.max(), 100)
        for chain in draws:
            walk.plot(chain, linewidth=0.4, alpha=0.7)
            height = stats.gaussian_kde(chain)(grid) if np.ptp(chain) else np.zeros(100)
            density.plot(height * draws.std(), grid, linewidth=1.1)
        walk.set_ylabel(label)
    axes[-1, 0].set_xlabel("Draw")
    axes[-1, 1].set(xlabel="Density", xticks=[])
    figure.align_ylabels()
    return figure


def pairs(posterior: Posterior, names: Sequence[str] = DiodeParameters._fields) -> Figure:
    """Each quantity against each other, with their correlation.

    Parameters
    ----------
    posterior : Posterior
        What `bayes.sample` returned.
    names : sequence of str
        Keys of `SYMBOLS` that the posterior holds.

    Returns
    -------
    Figure

    Examples
    --------
    >>> from pvlib_course import bayes, datasets
    >>> posterior = bayes.sample(datasets.curve("rtc_france"), chains=2, seed=0)
    >>> figure = pairs(posterior, ["saturation_current", "nNsVth"])
    >>> figure.axes[0].get_title()
    'correlation +0.9...'
    >>> plt.close(figure)
    """
    size = len(names) - 1
    figure, axes = plt.subplots(size, size, figsize=(7, 6), **_SHARED)
    for (row, column), ax in np.ndenumerate(axes):
        if column > row:
            ax.set_visible(False)
            continue
        x, x_label = labelled(posterior, names[column])
        y, y_label = labelled(posterior, names[row + 1])
        ax.plot(x.ravel(), y.ravel(), ".", markersize=1.5, alpha=0.25)
        ax.set(xlabel=x_label, ylabel=y_label)
        ax.set_title(f"correlation {np.corrcoef(x.ravel(), y.ravel())[0, 1]:+.3f}", size="small")
        ax.locator_params(nbins=3)
        ax.label_outer()
    figure.align_ylabels()
    return figure


def predictive(ax: Axes, posterior: Posterior, seed: int | None = 0) -> None:
    """The measurements, one simulated sweep and the band of 90 % of them, about their mean.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    posterior : Posterior
        What `bayes.sample` returned.
    seed : int, optional
        For the simulated sweeps.

    Examples
    --------
    >>> from pvlib_course import bayes, datasets
    >>> posterior = bayes.sample(datasets.curve("rtc_france"), chains=2, seed=0)
    >>> ax = Figure().subplots()
    >>> predictive(ax, posterior)
    >>> ax.get_legend_handles_labels()[1]
    ['90 % band', 'simulated', 'measured']
    """
    curve = posterior.curve
    mean = posterior.predictive(noise=False, seed=seed).mean(axis=0)
    new = 1e3 * (posterior.predictive(seed=seed) - mean)
    low, high = np.quantile(new, [0.05, 0.95], axis=0)
    ax.fill_between(curve.voltage, low, high, color=plots.SKY, alpha=0.3, lw=0, label="90 % band")
    ax.plot(curve.voltage, new[0], "x", color=plots.BLUE, markersize=4, label="simulated")
    measured = 1e3 * (curve.current - mean)
    ax.plot(curve.voltage, measured, "o-", color=plots.BLACK, lw=0.8, ms=3, label="measured")
    plots.zero_line(ax)
    ax.set(xlabel="Voltage (V)", ylabel=f"Current − predicted mean (m{curve.current_unit})")
