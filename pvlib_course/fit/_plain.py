"""The passes over the points that least squares needs, in plain NumPy.

These run whenever the search is not compiled. `_kernel` holds their twins, written as loops for
numba, and the tests hold each pair together.
"""

import numpy as np

from pvlib_course import diode
from pvlib_course._core import Array
from pvlib_course.diode import DiodeParameters


def parameters(x: Array) -> DiodeParameters:
    """From the unknowns, (Iph, ln I0, Rs, 1/Rsh, 1/a), to the parameters."""
    return DiodeParameters(x[0], np.exp(x[1]), x[2], 1 / x[3], 1 / x[4])


def linearise(v: Array, i: Array, weights: Array, x: Array, implicit: bool) -> Array:
    """The five columns of the Jacobian J at `x`, and then the residuals r, as six weighted rows."""
    if implicit:
        residuals = diode.residual(v, i, parameters(x))
        jacobian = diode.residual_jacobian(v, i, parameters(x), log=True)
    else:
        residuals = diode.current(v, parameters(x)) - i
        jacobian = diode.current_jacobian(v, parameters(x), log=True)
    return np.array([*jacobian.T, residuals]) * weights


def products(rows: Array) -> Array:
    """The sum of products of every pair of rows. From `linearise`, that is JᵀJ, Jᵀr and rᵀr."""
    return rows @ rows.T


def moments(growth: Array, floor: float, j: Array, i: Array, weights: Array) -> tuple:
    """The weighted sums and sums of products that a linear fit of i to 1, e and j needs."""
    one, e, j, i = weights, (growth - floor) * weights, j * weights, i * weights
    return one @ one, one @ e, one @ j, one @ i, e @ e, e @ j, j @ j, e @ i, j @ i, i @ i
