"""Checks for chapter 3, Newton's method."""

import math
from collections.abc import Callable
from typing import Any

from pvlib_course import diode
from pvlib_course.teaching._checking import Counted, close, exercise, expect, numbers
from pvlib_course.teaching._exercises.ch02 import DEVICES


@exercise("3.1")
def second_estimate(answer: Any) -> None:
    found = numbers(answer)
    expect(not close(found, 3 / 2), "that is the first step; take one more.")
    expect(not close(found, math.sqrt(2), 1e-4), "two steps do not get quite so near the root.")
    expect(
        close(found, 17 / 12, 1e-4),
        "each step subtracts f(x) / f'(x), with both taken at the latest estimate.",
    )


@exercise("3.2")
def improve_current(improve: Callable[..., Any]) -> None:
    for name, parameters in DEVICES.items():
        voltage, start = 0.9 * diode.voltage(0, parameters), parameters.photocurrent
        residual, above, below = diode.residual(
            voltage, [start, start + 1e-6, start - 1e-6], parameters
        )
        step = -residual * 2e-6 / (above - below)
        moved = numbers(improve(start, voltage, parameters)) - start
        expect(not close(moved + start, step), "that is the step; return the new current.")
        expect(
            not close(moved + start, diode.current(voltage, parameters)),
            "that is the root itself; take only one step.",
        )
        expect(moved * step > 0, "your step leads away from the root. Check the signs.")
        expect(
            close(moved, step),
            f"for {name} the step has the wrong length. The current appears three times in the "
            "residual: does your derivative have a term for each?",
        )


@exercise("3.3")
def secant(solve: Callable[..., Any]) -> None:
    problems = (
        ("x³ - 2", lambda x: x**3 - 2, 1.0, 2.0),
        ("3 - exp(x)", lambda x: 3 - math.exp(x), 2.0, 1.5),
    )
    for name, function, x0, x1 in problems:
        f = Counted(function)
        left_over = abs(function(float(numbers(solve(f, x0, x1)))))
        expect(left_over <= 1e-12, f"for {name}, |f| is still {left_over:.1g} at your answer.")
        expect(
            f.calls <= 12,
            f"f was called {f.calls} times for {name}. Do you use the two latest estimates, and "
            "remember the older value of f?",
        )


@exercise("3.4")
def error_factor(answer: Any) -> None:
    found = numbers(answer)
    expect(abs(found) < 1, "the error shrinks: give the new error divided by the old.")
    expect(close(found, 0.5, 1e-3), "write f and f' in terms of the error, and take one step.")
