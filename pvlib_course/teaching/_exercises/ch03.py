"""Checks for chapter 3, Newton's method."""

import math

from pvlib_course import diode
from pvlib_course.teaching._checking import Code, Counted, close, exercise, expect, numbers, reject
from pvlib_course.teaching._exercises import DEVICES


@exercise("3.1")
def second_estimate(answer: object) -> None:
    found = numbers(answer)
    reject(found, 3 / 2, "that is the first step; take one more.")
    reject(found, math.sqrt(2), "two steps do not get quite so near the root.", rtol=1e-4)
    expect(
        close(found, 17 / 12, 1e-4),
        "each step subtracts f(x) / f'(x), with both taken at the latest estimate.",
    )


@exercise("3.2")
def improve_current(improve: Code) -> None:
    for name, parameters in DEVICES.items():
        voltage, start = 0.9 * diode.voltage(0, parameters), parameters.photocurrent
        currents = [start, start + 1e-6, start - 1e-6]
        residual, above, below = diode.residual(voltage, currents, parameters)
        step = -residual * 2e-6 / (above - below)
        moved = numbers(improve(start, voltage, parameters)) - start
        reject(moved + start, step, "that is the step; return the new current.")
        root = diode.current(voltage, parameters)
        reject(moved + start, root, "that is the root itself; take only one step.")
        expect(moved * step > 0, "your step leads away from the root. Check the signs.")
        expect(
            close(moved, step),
            f"for {name} the step has the wrong length. The current appears three times in the "
            "residual: does your derivative have a term for each?",
        )


@exercise("3.3")
def secant(solve: Code) -> None:
    for name, function, x0, x1 in (
        ("x³ - 2", lambda x: x**3 - 2, 1.0, 2.0),
        ("3 - exp(x)", lambda x: 3 - math.exp(x), 2.0, 1.5),
    ):
        f = Counted(function)
        left_over = abs(function(float(numbers(solve(f, x0, x1)))))
        expect(left_over <= 1e-12, f"for {name}, |f| is still {left_over:.1g} at your answer.")
        expect(
            f.calls <= 12,
            f"f was called {f.calls} times for {name}. Do you use the two latest estimates, and "
            "remember the older value of f?",
        )


@exercise("3.4")
def error_factor(answer: object) -> None:
    found = numbers(answer)
    expect(abs(found) < 1, "the error shrinks: give the new error divided by the old.")
    expect(close(found, 0.5, 1e-3), "write f and f' in terms of the error, and take one step.")
