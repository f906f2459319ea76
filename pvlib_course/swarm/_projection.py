"""Variable projection within bounds: the best diode amplitudes and shunt for a given Rs and a.

With the means taken out of each column, the residual is ``-(A1 e1 + A2 e2 + G j + i)``: e is a
diode's exponential, j the junction voltage and G the shunt's conductance. Arguments such as `ej`
are sums of products of those columns, and `f` stands for the second diode's exponential.

There are no branches, so the same lines serve NumPy's arrays and numba's vector instructions.
"""

from typing import Any

import numpy as np

Pair = tuple[Any, Any]

LARGEST_EXPONENT = 700.0  # past this, a saturation current is too small for floating point
RIDGE = 1e-12  # keeps the equations solvable when the two diodes are the same


def clamp(x: Any, bounds: Pair) -> Any:
    """`x`, or the nearer of the (lowest, highest) `bounds` if it is outside them."""
    return np.minimum(np.maximum(x, bounds[0]), bounds[1])


def one_diode(ee: Any, ej: Any, jj: Any, ei: Any, ji: Any, amplitudes: Pair, shunts: Pair) -> Pair:
    """The A and G, within their bounds, with the least sum of squares.

    A convex function of one unknown is least at its free minimum or at the nearer bound. So
    clamping one unknown, solving again for the other, and returning to the first, is exact.
    """
    shunt = clamp((ej * ei - ee * ji) / (ee * jj - ej * ej), shunts)
    amplitude = clamp(-(ei + shunt * ej) / ee, amplitudes)
    return amplitude, clamp(-(ji + amplitude * ej) / jj, shunts)


def two_diodes(
    ee: Any, ej: Any, jj: Any, ei: Any, ji: Any, ef: Any, ff: Any, fj: Any, fi: Any,
    firsts: Pair, seconds: Pair, shunts: Pair,
) -> tuple[Any, Any, Any]:  # fmt: skip
    """The same for A1, A2 and G: solve with A1 eliminated, clamp A1, and solve again."""
    f, j = ef / ee, ej / ee
    reduced = ff * (1 + RIDGE) - f * ef, fj - f * ej, jj - j * ej, fi - f * ei, ji - j * ei
    second, shunt = one_diode(*reduced, seconds, shunts)
    first = clamp(-(ei + second * ef + shunt * ej) / ee, firsts)
    second, shunt = one_diode(ff, fj, jj, fi + first * ef, ji + first * ej, seconds, shunts)
    return first, second, shunt
