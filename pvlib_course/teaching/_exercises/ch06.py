"""Checks for chapter 6, Least squares."""

import numpy as np

from pvlib_course import IVCurve, diode
from pvlib_course.teaching._checking import Code, close, exercise, expect, numbers, reject
from pvlib_course.teaching._exercises import DEVICES


@exercise("6.1")
def conductance(answer: object) -> None:
    found, v, i = numbers(answer), np.array([1, 2, 3]), np.array([1, 2, 4])
    best = v @ i / (v @ v)
    reject(found, np.mean(i / v), "averaging I/V does not minimise the squares.", rtol=3e-3)
    reject(found, np.polyfit(v, i, 1)[0], "this model's line goes through the origin.")
    expect(
        close(found, best, 4e-3),
        f"the sum of squares still falls if c is {'raised' if found < best else 'lowered'}. "
        "Set its derivative by c to zero.",
    )


@exercise("6.2")
def both_errors(errors: Code) -> None:
    for parameters in DEVICES.values():
        v = np.linspace(0, diode.voltage(0, parameters), 12)
        misses = 0.01 * parameters.photocurrent * np.cos(np.arange(12))
        curve = IVCurve(v, diode.current(v, parameters) - misses)
        residuals = diode.residual(v, curve.current, parameters), misses
        exact = np.sqrt(np.mean(np.square(residuals), axis=1))
        found = numbers(errors(curve, parameters), (2,))
        reject(found, exact[::-1], "they are swapped: the implicit RMSE comes first.")
        reject(found, exact**2, "those are mean squares; take their roots.")
        reject(found, exact * np.sqrt(12), "take the mean of the squares, not the sum.")
        expect(close(found[0], exact[0]), "the implicit residual uses the measured current.")
        expect(close(found[1], exact[1]), "the current residual solves the equation first.")


@exercise("6.3")
def derived_error(error: Code) -> None:
    for points, parameters in (12, 5), (9, 3):
        jacobian = np.vander(np.linspace(-0.5, 1, points), parameters)
        residuals, gradient = 0.1 * np.cos(2 * np.arange(points)), np.linspace(1, 2, parameters)
        spare = points - parameters
        covariance = residuals @ residuals / spare * np.linalg.inv(jacobian.T @ jacobian)
        exact = np.sqrt(gradient @ covariance @ gradient)
        found = numbers(error(jacobian, residuals, gradient))
        reject(found, exact**2, "that is the variance; take its square root.")
        uncorrelated = np.sqrt(gradient**2 @ np.diag(covariance))
        reject(found, uncorrelated, "use the entries off the diagonal too.")
        reject(found, exact * np.sqrt(spare / points), "the parameters absorb some noise: check σ.")
        expect(
            close(found, exact),
            f"it is wrong for {points} points and {parameters} parameters. Build the covariance "
            "matrix from the shape of J, then apply the gradient on both sides.",
        )
