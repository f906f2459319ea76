"""Checks for chapter 5, An explicit solution."""

import numpy as np

from pvlib_course import diode
from pvlib_course.teaching._checking import Code, close, exercise, expect, numbers, reject

_OVERFLOW = "the result is not finite. Does an exponential overflow on the way?"


@exercise("5.1")
def two_values(answer: object) -> None:
    w, g = numbers(answer, (2,))
    expect(close(w * np.exp(w), 2 * np.e**2), "your first value does not satisfy w exp(w) = 2 e².")
    reject(g, 1, "your second value is W(e). How is g related to W?")
    expect(close(g + np.exp(g), 1), "your second value does not satisfy y + exp(y) = 1.")


@exercise("5.2")
def diode_current(solve: Code) -> None:
    circuits = (0.7, 10.0, 1e-9, 0.04), (0.1, 50.0, 1e-4, 0.05), (100, 1e3, 1e-9, 0.04)
    for v, resistance, i0, a in circuits:
        answer = solve(v, resistance, i0, a)
        expect(answer is None or np.isfinite(answer), f"at {v:g} V {_OVERFLOW}")
        found, exact = numbers(answer), -diode.current(v, (0, i0, resistance, np.inf, a))
        reject(found, -exact, "the sign is wrong: this current flows into the diode.")
        expect(
            close(found, exact),
            f"at {v:g} V, {found:.6g} A does not satisfy the equation. Bring it to the form "
            "A exp(u) + B u = C, and do not lose the -1.",
        )


@exercise("5.3")
def g_slope(slope: Code) -> None:
    for y in 0.0, -3.0, 2.0, -800.0, 7.0, 40.0:
        x = y + np.exp(y)
        answer = slope(x)
        expect(answer is None or np.isfinite(answer), f"at x = {x:.4g} {_OVERFLOW}")
        found, exact = numbers(answer), 1 / (1 + np.exp(y))
        expect(not close(found * exact, 1) or exact == 1, "that is dx/dy; you need dy/dx.")
        expect(
            close(found, exact, 1e-9),
            f"the slope is wrong at x = {x:.4g}. Differentiate both sides by x, remembering that "
            "y is g(x).",
        )
