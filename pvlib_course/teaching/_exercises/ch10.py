"""Checks for chapter 10, Features and steps."""

import numpy as np

from pvlib_course import diode, shading
from pvlib_course.teaching._checking import Code, close, exercise, expect, numbers, reject


@exercise("10.1")
def slope_in_dim_light(answer: object) -> None:
    ohms, series = numbers(answer), 0.70 - 1.6 / 4.0
    reject(ohms, series, "that is the series resistance, only a part of r_oc.", rtol=0.01)
    reject(ohms, 1.6, "that is the diode's part alone. What else is in r_oc?", rtol=0.01)
    reject(ohms, 4 * 0.70, "only one of the two parts of r_oc follows the light.", rtol=0.01)
    expect(close(ohms, series + 1.6, 0.01), "split r_oc into its two parts. Which one changes?")


@exercise("10.2")
def open_circuit(solve: Code) -> None:
    v_oc = diode.voltage(0, shading.MODULE)
    r_oc = (diode.voltage(-1e-3, shading.MODULE) - diode.voltage(1e-3, shading.MODULE)) / 2e-3
    for end, scale, case in (
        (0.997, 1.0, "a sweep that stops just short of open circuit"),
        (1.3, 1.0, "a sweep that runs far past open circuit"),
        (1.3, 1e-4, "a device with a tiny current"),
    ):
        v = np.linspace(0, end * v_oc, 400)
        volts, ohms = numbers(solve(v, scale * diode.current(v, shading.MODULE)), (2,))
        reject(ohms, v_oc, "return Voc first, then r_oc.", rtol=5e-4)
        expect(close(volts, v_oc, 5e-4), f"Voc is wrong for {case}. Which points did you fit?")
        expect(ohms > 0, "r_oc is minus dV/dI, and so is positive.")
        expect(close(ohms * scale, r_oc, 0.08), f"r_oc is wrong for {case}. Is it in ohms?")


@exercise("10.3")
def cuts(solve: Code) -> None:
    knee = np.array([0, 20, 28, 33, 38.0]), np.array([9, 8.95, 8.7, 7, 0.0])
    stairs = np.array([0, 8, 11, 20, 24, 34, 38.0]), np.array([9, 8.9, 6, 5.9, 3, 2.9, 0.0])
    ripple = np.array([0, 10, 10.5, 30, 38.0]), np.array([9, 8.98, 8.94, 8.9, 0.0])
    for (v, i), scale, wanted, hint in (
        (knee, 1, [], "a plain knee has no cut: it only gets steeper. Mind the slopes' sign."),
        (stairs, 1, [11, 24], "a cut is the corner at the foot of a fall. Check your indices."),
        (ripple, 1, [], "a drop of under 1 % of the largest current should not count."),
        (stairs, 1e-4, [11, 24], "it fails on a tiny device. Has a threshold got units?"),
    ):
        found = solve(v, scale * i)
        expect(found is not None, "got None. Is a `return` missing?")
        expect(close(np.asarray(found, dtype=float), wanted), hint)
