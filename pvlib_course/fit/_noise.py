"""What the residuals of a fit say about the noise: its size at each point, and stray readings."""

import math

import numpy as np

from pvlib_course._core import Array, jit
from pvlib_course.diode import DiodeParameters
from pvlib_course.fit._verdict import ROUNDING

MODELS = {
    "constant": "of one size in the current",
    "proportional": "in proportion to the current",
    "voltage": "in the voltage as well as the current",
}
KNEE = 0.1  # of the current's range: a point that has fallen further lies past the knee
FEWEST = 4  # points to each side of the knee, for comparing their residuals
UNEQUAL = 1.5  # a smaller ratio of noise levels hardly changes a standard error
FINE, GROSS = 1e-3, 5.0  # noise under this share of the current is weighted only at this ratio
STRAY = 6.0  # standard deviations; normal noise gets so far once in 500 million points
SLIGHT = 0.01  # of the current: a smaller glitch is common, and hardly moves a parameter
MOST_STRAYS = 0.1  # of the points; if more lie off the curve, it is the wrong curve
TINY = 1e-300  # stands in for the length of a held parameter's row of zeros
ALONE = 0.95  # with more leverage a point may be stray, or the model wrong just there
EXACT = 0.9999  # with more, the fit passes through a point wherever it lies
NEIGHBOURS = 4  # to each side, whose residuals show the noise at a point
MEDIAN_TO_SIGMA = 1.4826  # normal noise's standard deviation over its median absolute size
LEAST_FLOOR, LEAST_DARK_FLOOR = 1e-3, 1e-9  # of the largest noise; only dark currents span more


def sensitivity(noise: str, v: Array, i: Array, parameters: DiodeParameters) -> Array:
    """What the varying part of the noise is in proportion to, at the model's currents `i`."""
    if noise == "proportional":
        return np.abs(i)
    iph, i0, rs, rsh, a = parameters
    conductance = np.maximum(iph + i0 - i - (v + i * rs) / rsh, 0) / a + 1 / rsh
    return conductance / (1 + rs * conductance)  # |dI/dV|, which turns volts into amperes


def weights(rows: Array, size: Array, dark: bool) -> Array:
    """1/σ, from 1 up, where σ² ∝ floor² + size² and the floor is the likeliest one.

    `rows` hold the unweighted Jacobian and residuals. The likelihood is the restricted one (REML),
    which allows for the noise that the parameters absorb.
    """
    floors = np.geomspace(LEAST_DARK_FLOOR if dark else LEAST_FLOOR, 10, 25)[:, None]
    sigmas = np.hypot(floors, size / size.max())
    some = slice(None, None, len(size) // 1000 + 1)  # a thousand points settle one number
    columns = rows[rows.any(axis=1), some].T / sigmas[:, some, None]
    # The diagonal of R holds the Jacobian's volume, and then the size of the refitted residuals.
    logs = np.log(np.abs(np.diagonal(np.linalg.qr(columns, mode="r"), axis1=1, axis2=2)))
    freedom = columns.shape[1] - (columns.shape[2] - 1)
    cost = np.log(sigmas[:, some]).sum(axis=1) + logs[:, :-1].sum(axis=1) + freedom * logs[:, -1]
    best = sigmas[cost.argmin()]
    return best.max() / best


@jit.kernel
def inequality(i: Array, residuals: Array) -> float:
    """The noise past the knee over that before it; but 1 if chance or a wave could explain it."""
    steep = np.abs(i - i[0]) > KNEE * (i.max() - i.min())
    after, before = steep.sum(), len(i) - steep.sum()
    if min(after, before) < FEWEST or np.abs(residuals).max() < ROUNDING:
        return 1.0
    roots = np.sqrt(np.abs(residuals))  # unlike squares, these are not ruled by a glitch or two
    steep_noise, flat_noise = (roots * steep).sum() / after, (roots * ~steep).sum() / before
    ratio = (steep_noise / flat_noise) ** 2
    by_chance = 2.6 * 0.85 * np.sqrt(1 / after + 1 / before)  # ln(ratio) passes it in 1 % of curves
    least = UNEQUAL if MEDIAN_TO_SIGMA * max(steep_noise, flat_noise) ** 2 > FINE else GROSS
    larger = residuals * (steep if ratio > 1 else ~steep)
    # A wave is no noise. Over few points it hardly correlates, but fitted noise does so less.
    most = 0.5 - 2.5 / (after if ratio > 1 else before)
    rough = (larger[1:] * larger[:-1]).sum() < most * (larger * larger).sum()
    return ratio if rough and abs(np.log(ratio)) > max(np.log(least), by_chance) else 1.0


def widening(residuals: Array) -> float:
    """The factor by which correlated residuals widen a standard error: √(points a reading)."""
    covariance = np.fft.irfft(np.abs(np.fft.rfft(residuals, 2 * len(residuals))) ** 2)
    rho = covariance[: len(residuals)] / covariance[0]  # the autocorrelation at each lag
    decaying = (1 + rho[1]) / (1 - rho[1])  # right if it decays steadily, but too large for a wave
    # The integrated autocorrelation time is doubled, as the fit has absorbed the slowest noise.
    integrated = 2 * rho[np.logical_and.accumulate(rho > 0)].sum() - 1
    return math.sqrt(min(decaying, 2 * integrated))


def stray(rows: Array) -> tuple[int | None, bool]:
    """The index of a point far from the fit to the others, if any, and whether it is sure.

    `rows` hold the weighted Jacobian and residuals. A stray point pulls the fit towards itself,
    and so hides others. So all the suspects are set aside first, and then judged against the
    linearised fit to the rest.
    """
    n, rest = rows.shape[1], rows
    suspects: list[int] = []
    while n >= 3 * FEWEST and len(suspects) + 1 <= min(MOST_STRAYS * n, 20):
        k, miss = _most_suspect(rest)
        if not abs(miss) > SLIGHT:
            break
        suspects.append(int(k))
        rest = np.where(np.arange(n) == k, 0.0, rest)
    if not suspects:
        return None, False
    jacobian = (rows[:-1] / np.linalg.norm(rows[:-1], axis=1, keepdims=True).clip(TINY)).T
    inverse = np.linalg.pinv(np.delete(jacobian, suspects, axis=0))
    misses = np.abs(rows[-1] - jacobian @ (inverse @ np.delete(rows[-1], suspects)))
    for k in suspects:
        near = np.r_[misses[max(k - NEIGHBOURS, 0) : k], misses[k + 1 : k + 1 + NEIGHBOURS]]
        sigma = MEDIAN_TO_SIGMA * max(np.median(misses), np.median(near)) * math.sqrt(n / (n - 6))
        variance = 1 + np.sum((jacobian[k] @ inverse) ** 2)  # with the fit's own, in units of σ²
        if misses[k] > max(STRAY * sigma * math.sqrt(variance), SLIGHT):
            # The fit follows a lone point wherever it lies, and its neighbour takes the blame.
            leverage = np.sum(jacobian * np.linalg.pinv(jacobian).T, axis=1)
            lone = max(range(max(k - 1, 0), min(k + 2, n)), key=lambda j: leverage[j])
            return (lone, False) if leverage[lone] > ALONE else (k, True)
    return None, False


@jit.kernel
def _most_suspect(rows: Array) -> tuple[int, float]:
    """The point with the largest studentised residual, and its miss from the fit to the others."""
    basis, freedom = rows.copy(), np.ones(rows.shape[1])  # freedom is 1 - leverage
    for p in range(len(basis)):  # Gram-Schmidt, which leaves the refitted residuals in the last row
        row = basis[p]
        for q in range(p):
            row -= basis[q] * (basis[q] * row).sum()
        if p < len(basis) - 1:
            row /= max(np.sqrt((row * row).sum()), TINY)
            freedom -= row * row
    freedom = np.where(freedom > 1 - EXACT, freedom, np.inf)
    k = (basis[-1] ** 2 / freedom).argmax()
    return k, basis[-1, k] / freedom[k]
