"""Bisection and Newton's method, keeping every iterate. Nothing here knows about solar cells.

A failure on the way (a NaN, a flat tangent, too many iterations) is not an exception: the result
says ``converged=False`` and why, and its history shows how it came about.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pvlib_course._core import Array, Report

Function = Callable[[float], float]

_EPSILON = float(np.finfo(float).eps)
_SMALL_RESIDUAL = "the residual is within the tolerance"
_RESOLVED = "the root is as exact as floating point allows"


@dataclass(frozen=True, repr=False, eq=False)
class RootResult(Report):
    """What a solver found, and how.

    Attributes
    ----------
    root : float or ndarray
        The last iterate. It is a root only if `converged`.
    residual : float
        f(root); for a system, its Euclidean norm.
    iterations : int
        Steps taken.
    converged : bool
        Whether a stopping rule was met.
    reason : str
        Which rule, or what went wrong.
    history : ndarray
        Every iterate, ending with `root`. Newton's methods start it with the guess.
    """

    root: Any
    residual: float
    iterations: int
    converged: bool
    reason: str
    history: Array

    def _title(self) -> str:
        return f"{'Converged' if self.converged else 'Not converged'}: {self.reason}"

    def _rows(self) -> list[tuple[str, str]]:
        root = ", ".join(f"{x:.12g}" for x in np.atleast_1d(self.root))
        residual = f"{self.residual:.2g}"
        return [("root", root), ("residual", residual), ("iterations", str(self.iterations))]


def bisection(
    f: Function,
    left: float,
    right: float,
    *,
    tolerance: float = 1e-12,
    max_iterations: int = 100,
    x_tolerance: float = 0.0,
) -> RootResult:
    """Find a root by halving an interval over which `f` changes sign.

    Parameters
    ----------
    f : callable
        A continuous function of one number.
    left, right : float
        The ends of the bracket, in either order. A root at an end is found.
    tolerance : float
        Stop once ``abs(f(x))`` is this small, in the units of `f`. 0 turns this rule off.
    max_iterations : int
        Give up after this many midpoints.
    x_tolerance : float
        Also stop once the root is sure to be this close, in the units of x.

    Raises
    ------
    ValueError
        If `f` has the same sign at both ends.
    """
    return _bracketed(f, None, left, right, tolerance, max_iterations, x_tolerance)


def safe_newton(
    f: Function,
    derivative: Function,
    left: float,
    right: float,
    *,
    tolerance: float = 1e-12,
    max_iterations: int = 100,
    x_tolerance: float = 0.0,
) -> RootResult:
    """Newton's method inside a bracket, starting from its midpoint.

    It bisects whenever Newton's step would leave the bracket, or is not under half the step
    before last. Arguments and errors are those of `bisection`.
    """
    return _bracketed(f, derivative, left, right, tolerance, max_iterations, x_tolerance)


def newton(
    f: Function,
    derivative: Function,
    guess: float,
    *,
    tolerance: float = 1e-12,
    max_iterations: int = 100,
) -> RootResult:
    """Find a root by following tangents from `guess`, until ``abs(f(x)) <= tolerance``.

    It also stops, converged, when the step is too small to change x.
    """
    _check_limits(max_iterations, tolerance=tolerance)
    history = [float(guess)]

    def finish(converged: bool, reason: str) -> RootResult:
        return RootResult(x, fx, len(history) - 1, converged, reason, np.array(history))

    while True:
        x = history[-1]
        fx = _value(f, x)
        if not (math.isfinite(fx) and math.isfinite(x)):
            return finish(False, f"f is {_not_finite(fx)} at x = {x:.6g}")
        if abs(fx) <= tolerance:
            return finish(True, _SMALL_RESIDUAL)
        if len(history) > max_iterations:
            return finish(False, _exhausted(max_iterations))
        slope = _value(derivative, x)
        if slope == 0 or not math.isfinite(slope):
            what = "zero" if slope == 0 else _not_finite(slope)
            return finish(False, f"the derivative is {what} at x = {x:.6g}")
        if abs(fx / slope) <= 2 * _EPSILON * abs(x):
            return finish(True, _RESOLVED)
        history.append(x - fx / slope)


def newton_system(
    f: Callable[[Array], ArrayLike],
    jacobian: Callable[[Array], ArrayLike],
    guess: ArrayLike,
    *,
    tolerance: float = 1e-12,
    max_iterations: int = 100,
    damping: bool = False,
) -> RootResult:
    """Solve n equations in n unknowns by Newton's method.

    Parameters
    ----------
    f : callable
        Takes the n unknowns and returns the n residuals.
    jacobian : callable
        Returns the matrix whose row k holds the derivatives of residual k.
    guess : array_like
        Where to start.
    tolerance : float
        Stop once the Euclidean norm of the residuals is this small.
    max_iterations : int
        Give up after this many steps.
    damping : bool
        Halve each step until it lowers the norm of the residuals.
    """
    _check_limits(max_iterations, tolerance=tolerance)
    x = np.array(guess, dtype=float, ndmin=1)
    if x.ndim != 1 or x.size == 0:
        raise ValueError(f"guess has shape {x.shape}; give a flat list, one value an unknown.")
    history, n = [x], len(x)
    fx = _values(f, x, (n,), "f")

    def finish(converged: bool, reason: str) -> RootResult:
        return RootResult(x, norm, len(history) - 1, converged, reason, np.array(history))

    while True:
        norm = math.hypot(*fx)
        if not math.isfinite(norm):
            return finish(False, f"f is {_not_finite(norm)}")
        if norm <= tolerance:
            return finish(True, _SMALL_RESIDUAL)
        if len(history) > max_iterations:
            return finish(False, _exhausted(max_iterations))
        matrix = _values(jacobian, x, (n, n), "jacobian")
        if not np.isfinite(matrix).all():
            return finish(False, f"the Jacobian is {_not_finite(np.abs(matrix).max())}")
        if _singular(matrix):
            return finish(False, "the Jacobian is singular")
        step = np.linalg.solve(matrix, -fx)
        if np.all(np.abs(step) <= 2 * _EPSILON * np.abs(x)):
            return finish(True, _RESOLVED)
        for halvings in range(40):
            trial = x + step / 2**halvings
            f_trial = _values(f, trial, (n,), "f")
            if not damping or math.hypot(*f_trial) < norm:
                break
        else:
            return finish(False, "no fraction of Newton's step lowers the residual")
        x, fx = trial, f_trial
        history.append(x)


def _bracketed(
    f: Function,
    derivative: Function | None,
    left: float,
    right: float,
    tolerance: float,
    max_iterations: int,
    x_tolerance: float,
) -> RootResult:
    """Shrink a bracket: by tangents where there is a derivative and they behave, else by halves."""
    _check_limits(max_iterations, tolerance=tolerance, x_tolerance=x_tolerance)
    if not (math.isfinite(left) and math.isfinite(right)):
        raise ValueError(f"The bracket is [{left}, {right}]; give two finite ends.")
    left, right = sorted((float(left), float(right)))
    f_left, f_right = _value(f, left), _value(f, right)
    history: list[float] = []

    def finish(converged: bool, reason: str) -> RootResult:
        return RootResult(x, fx, len(history), converged, reason, np.array(history or [x]))

    x, fx = (right, f_right) if abs(f_right) < abs(f_left) else (left, f_left)
    for x_end, f_end in (x, fx), (right, f_right):
        if abs(f_end) <= tolerance:
            x, fx = x_end, f_end
            return finish(True, "an end of the bracket is a root")
    if math.isnan(f_left) or math.isnan(f_right):
        x, fx = (left if math.isnan(f_left) else right), math.nan
        return finish(False, f"f is NaN at x = {x:.6g}")
    if (f_left > 0) == (f_right > 0):
        raise ValueError(
            f"[{left:g}, {right:g}] is not a bracket: f is {f_left:.3g} and {f_right:.3g} at its "
            "ends, with the same sign. Plot f, and choose ends where its signs differ."
        )

    steps, gaps = [right - left] * 2, [abs(f_right - f_left)]
    for _ in range(max_iterations):
        previous, x = x, left / 2 + right / 2
        if derivative is not None and history:
            slope = _value(derivative, previous)
            step = fx / slope if 0 < abs(slope) < math.inf else math.inf
            if left <= previous - step <= right and abs(step) < steps[-2] / 2:
                x = previous - step
                if x == previous:  # test the next number along, to close the bracket
                    x = math.nextafter(x, right if x == left else left)
        fx = _value(f, x)
        history.append(x)
        steps.append(abs(x - previous))
        if math.isnan(fx):
            return finish(False, f"f is NaN at x = {x:.6g}")
        if abs(fx) <= tolerance:
            return finish(True, _SMALL_RESIDUAL)
        if (fx > 0) == (f_left > 0):
            left, f_left = x, fx
        else:
            right, f_right = x, fx
        gaps.append(abs(f_right - f_left))
        narrow = right - left <= x_tolerance
        if narrow or math.nextafter(left, right) == right:
            # Across a root, the gap between the ends' values closes with the bracket.
            if len(gaps) > 20 and gaps[-1] >= gaps[-21] / 2:
                return finish(False, f"f changes sign at a jump or pole near x = {x:.6g}")
            return finish(True, "the bracket is within x_tolerance" if narrow else _RESOLVED)
    return finish(False, _exhausted(max_iterations))


def _value(f: Function, x: float) -> float:
    """f(x), with NumPy's warnings held back and Python's arithmetic errors turned into NaN."""
    try:
        with np.errstate(all="ignore"):
            return float(f(np.float64(x)))
    except (OverflowError, ZeroDivisionError):
        return math.nan


def _values(f: Callable[[Array], ArrayLike], x: Array, shape: tuple[int, ...], name: str) -> Array:
    """As `_value`, for an array that must have `shape`."""
    try:
        with np.errstate(all="ignore"):
            values = np.array(f(x.copy()), dtype=float, ndmin=len(shape))
    except (OverflowError, ZeroDivisionError):
        return np.full(shape, np.nan)
    if values.shape != shape:
        raise ValueError(f"{name} returned shape {values.shape}; {len(x)} unknowns need {shape}.")
    return values


def _singular(matrix: Array) -> bool:
    """Singular to working precision, once the units of unknowns and equations are scaled out."""
    for axis in 0, 1:
        scale = np.abs(matrix).max(axis=axis, keepdims=True)
        if not scale.all():
            return True
        matrix = matrix / scale
    return bool(np.linalg.matrix_rank(matrix) < len(matrix))


def _not_finite(value: float) -> str:
    return "NaN" if math.isnan(value) else "infinite (overflow)"


def _exhausted(max_iterations: int) -> str:
    return f"the limit of {max_iterations} iterations (max_iterations) was reached"


def _check_limits(max_iterations: int, **tolerances: float) -> None:
    for name, value in {**tolerances, "max_iterations": max_iterations}.items():
        if not value >= 0:
            raise ValueError(f"{name} is {value}; it must be 0 or more.")
