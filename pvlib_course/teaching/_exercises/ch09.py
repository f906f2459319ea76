"""Checks for chapter 9, Bayesian estimation."""

import numpy as np

from pvlib_course import DiodeParameters, diode
from pvlib_course.teaching._checking import Code, Wrong, close, exercise, expect, numbers, reject


@exercise("9.1")
def two_normals(answer: object) -> None:
    mean, sd = numbers(answer, (2,))
    weights = np.array([0.012, 0.016]) ** -2
    variance = 1 / weights.sum()
    expect(sd < 0.012, "more information cannot leave you less sure than the curve alone did.")
    reject(sd, variance, "that is the variance; take its square root.", rtol=0.1)
    expect(close(sd, variance**0.5, 0.01), "check the width: what multiplies n² in the sum?")
    expect(
        close(mean, np.average([1.48, 1.53], weights=weights), 0, 5e-4),
        "the width is right, but not the peak. Where is the slope of the exponent zero?",
    )


@exercise("9.2")
def change_of_variable(in_logs: Code) -> None:
    u = np.array([-1.0, 0.5, 2.0])
    for log_density in lambda x: -x, lambda x: -((x - 3) ** 2) / 2:
        found = np.array([numbers(in_logs(log_density, value)) for value in u])
        extra = found - log_density(np.exp(u))
        expect(np.ptp(extra) > 1e-9, "equal steps in u are not equal steps in x. Allow for that.")
        expect(np.ptp(extra + u) > 1e-9, "your correction is upside down: is it dx/du or du/dx?")
        expect(np.ptp(extra - u) < 1e-9, "p(u) du should equal p(x) dx. Now take logarithms.")


@exercise("9.3")
def split_r_hat(r_hat: Code) -> None:
    mixed = np.random.default_rng(0).normal(5, 2, (4, 400))
    apart, drifting = mixed + 3 * np.arange(4)[:, None], mixed + np.linspace(0, 12, 400)
    expect(close(numbers(r_hat(mixed)), 1, 0.01), "chains that agree should give about 1.")
    expect(numbers(r_hat(apart)) > 1.1, "four chains in four different places passed.")
    expect(numbers(r_hat(drifting)) > 1.1, "chains that drift together passed. Did you split them?")
    for chains in apart, drifting, apart[:2, :300]:
        halves = chains.reshape(2 * len(chains), -1)
        expect(
            close(numbers(r_hat(chains)), np.sqrt(halves.var() / halves.var(axis=1).mean()), 0.02),
            "the verdicts are right but the value is not. Is it a ratio of standard deviations?",
        )


@exercise("9.4")
def power_interval(interval: Code) -> None:
    along, across = np.random.default_rng(0).normal(size=(2, 2000))
    a = 1.6 * (1 + 0.01 * along)
    photocurrent, saturation_current = 9 + 0.01 * across, 9 * np.exp(-40 / a)
    draws = DiodeParameters(*np.broadcast_arrays(photocurrent, saturation_current, 0.3, 400, a))
    low, high = numbers(interval(draws), (2,))
    power = diode.key_points(draws).p_mp
    if low >= high:
        raise Wrong("the lower end comes first. Take quantiles of the power, not the parameters.")
    expect(
        high - low < 2 * np.ptp(power),
        "that is far too wide. The parameters are correlated: keep each draw's five together.",
    )
    shares = np.mean(power < low), np.mean(power > high)
    expect(
        close(shares, (0.05, 0.05), 0, 0.01),
        f"{shares[0]:.0%} of the powers lie below it and {shares[1]:.0%} above, not 5% and 5%.",
    )
