"""Checks for chapter 4, Newton in several dimensions."""

from functools import partial

import numpy as np

from pvlib_course import diode
from pvlib_course._core import Array
from pvlib_course.teaching._checking import Code, Counted, close, exercise, expect, numbers, reject
from pvlib_course.teaching._exercises import DEVICES


@exercise("4.1")
def new_point(answer: object) -> None:
    found, start = numbers(answer, (2,)), np.array([3.0, 1.0])
    jacobian, residuals = np.array([[6, 2], [1, 3]]), np.array([5, 1])
    step = np.linalg.solve(jacobian, -residuals)
    rule_out = partial(reject, found, rtol=0, atol=6e-3)  # two decimals are enough
    rule_out(step, "that is the step; add it to the starting point.")
    rule_out(start - step, "you went the wrong way: the right side is minus the residuals.")
    rule_out(start - np.linalg.solve(jacobian.T, residuals), "your Jacobian is transposed.")
    rule_out([2, 1], "that is the root; one step does not quite reach it.")
    expect(
        close(found, start + step, 0, 6e-3),
        "evaluate both residuals and all four derivatives at (3, 1), then solve for the step.",
    )


@exercise("4.2")
def my_jacobian(jacobian: Code) -> None:
    for parameters in DEVICES.values():
        voltage = diode.voltage(0, parameters) * np.array([0, 0.3, 0.6, 0.8, 0.9, 1.0, 1.05])
        current = 0.99 * diode.current(voltage, parameters)
        answer = jacobian(voltage, current, parameters)
        expect(np.shape(answer) != (5, 7), "it is transposed: give one row for each point.")
        found = numbers(answer, (7, 5))
        exact = diode.residual_jacobian(voltage, current, parameters)
        for name, column, target in zip(parameters._fields, found.T, exact.T, strict=True):
            reject(column, -target, f"the column for {name} has the wrong sign.")
            expect(
                close(column, target, 1e-5, 1e-12),
                f"the column for {name} is wrong. Compare it with finite_differences.",
            )


@exercise("4.3")
def damped_step(advance: Code) -> None:
    def arctan_slopes(x: Array) -> Array:
        return np.diag(1 / (1 + x**2))

    for f, jacobian, start, share, hint in (
        (np.arctan, arctan_slopes, [0.5, -0.3], 1, "the whole step lowers the norm, so take it."),
        (np.arctan, arctan_slopes, [2.0, 1.0], 1 / 2, "when the whole step fails, try its half."),
        (np.arctan, arctan_slopes, [10.0, 9.0], 1 / 8, "keep halving until the norm falls."),
        (np.log, lambda x: np.diag(1 / x), [4.0, 2.0], 1 / 2, "a trial that gives NaN must fail."),
    ):
        x = np.array(start)
        step = np.linalg.solve(jacobian(x), -f(x))
        found = numbers(advance(Counted(f), jacobian, x.copy()), (2,))
        reject(found, share * step, "that is the step; return the point that it reaches.")
        expect(close(found, x + share * step), hint)
