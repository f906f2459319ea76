"""Numerics that the kernels of several packages share."""

import numpy as np

from pvlib_course._core import Array, jit


@jit.helper
def solve(matrix: Array, right: Array) -> Array:
    """Gaussian elimination in place, without pivoting, which normal equations do not need."""
    size = len(right)
    for pivot in range(size):
        for row in range(pivot + 1, size):
            factor = matrix[row, pivot] / matrix[pivot, pivot]
            right[row] -= factor * right[pivot]
            for column in range(pivot + 1, size):
                matrix[row, column] -= factor * matrix[pivot, column]
    for row in range(size - 1, -1, -1):
        for column in range(row + 1, size):
            right[row] -= matrix[row, column] * right[column]
        right[row] /= matrix[row, row]
    return right


@jit.helper
def omega(x: float, guess: float) -> float:
    """The Wright omega function, exp(g(x)), by Halley's iteration from a `guess` at g."""
    y, w = guess, np.exp(guess)
    if not abs(y + w - x) < 0.5 * (1 + w):  # a poor guess: start from the nearer asymptote
        y = x if x < 1 else np.log(x)
        w = np.exp(y)
    for _ in range(8):
        newton = (y + w - x) / (1 + w)
        step = newton / (1 - 0.5 * newton * w / (1 + w))
        if abs(step) < 1e-5:  # the error cubes, so this step is the last, and needs no exp
            return w * (1 - step + 0.5 * step * step)
        y -= step
        w = np.exp(y)
    return w
