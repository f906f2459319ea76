"""Checking a reader's answer to an exercise, and saying what is wrong without giving it away.

The checks of chapter N are in ``_exercises/chNN.py``, each marked with `exercise`.
"""

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module, util
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pvlib_course._core import Array

Check = Callable[[Any], None]
Code = Callable[..., Any]  # an answer that is code

CORRECT, NOT_ATTEMPTED = "correct.", "not attempted yet."

_CHECKS: dict[str, Check] = {}


class Wrong(Exception):
    """Raised by a check, with a hint for the reader."""


@dataclass(frozen=True, repr=False)
class Feedback:
    """The verdict on an answer. It is true only if the answer passed."""

    exercise: str
    passed: bool
    message: str

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        failed = "○" if self.message == NOT_ATTEMPTED else "✗"
        return f"{'✓' if self.passed else failed} Exercise {self.exercise}: {self.message}"


def check(number: str, answer: Any) -> Feedback:
    """Judge the answer to an exercise. No answer, however broken, stops the notebook.

    Parameters
    ----------
    number : str
        The exercise, such as ``"2.3"``.
    answer
        A value or a function, as the exercise asks. ``...``, None, or a function that raises
        NotImplementedError counts as not attempted.

    Returns
    -------
    Feedback
        True only if the answer passed. It prints the verdict, with a hint for a wrong answer.

    Examples
    --------
    >>> check("1.1", 76)
    ✗ Exercise 1.1: give a fraction, not a percentage.
    >>> check("1.1", ...)
    ○ Exercise 1.1: not attempted yet.
    """
    judge = checks(str(number).partition(".")[0]).get(str(number))
    if judge is None:
        raise ValueError(f'There is no check for exercise {number!r}; give a number like "2.3".')
    try:
        if answer is ... or answer is None:
            raise NotImplementedError
        with np.errstate(all="ignore"):
            judge(answer)
    except NotImplementedError:
        return Feedback(number, False, NOT_ATTEMPTED)
    except Wrong as hint:
        return Feedback(number, False, str(hint))
    except Exception as error:
        return Feedback(number, False, _crash(error, answer))
    return Feedback(number, True, CORRECT)


def checks(chapter: int | str) -> dict[str, Check]:
    """The checks of one chapter, by exercise number."""
    module = f"{__package__}._exercises.ch{chapter:0>2}"
    if str(chapter).isdecimal() and util.find_spec(module):
        import_module(module)
    return {key: judge for key, judge in _CHECKS.items() if key.startswith(f"{chapter}.")}


def exercise(number: str) -> Callable[[Check], Check]:
    """Mark a function as the check of an exercise. It takes the answer and may raise `Wrong`."""
    return lambda judge: _CHECKS.setdefault(number, judge)


def expect(condition: Any, hint: str) -> None:
    """Raise `Wrong` with `hint` unless `condition` holds everywhere."""
    if not np.all(condition):
        raise Wrong(hint)


def close(value: ArrayLike, target: ArrayLike, rtol: float = 1e-6, atol: float = 0.0) -> bool:
    """Whether `value` has the shape of `target` and agrees with it."""
    return np.shape(value) == np.shape(target) and np.allclose(value, target, rtol, atol)


def reject(value: ArrayLike, mistake: ArrayLike, hint: str, **tolerances: float) -> None:
    """Raise `Wrong` with `hint` if `value` is `close` to what a known mistake gives."""
    expect(not close(value, mistake, **tolerances), hint)


def numbers(value: Any, shape: tuple[int, ...] = ()) -> Array:
    """`value` as finite floats of the given shape (one number by default), or else `Wrong`."""
    wanted = "one number" if not shape else f"{' × '.join(map(str, shape))} numbers"
    items = value if isinstance(value, tuple | list) else [value]
    if any(item is ... for item in items):
        raise NotImplementedError
    expect(value is not None, f"expected {wanted} but got None. Is a `return` missing?")
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise Wrong(f"expected {wanted} but got a {type(value).__name__}.") from None
    expect(array.shape == shape, f"expected {wanted} but got shape {array.shape}.")
    expect(np.isfinite(array), "the result holds NaN or infinity.")
    return array


class Counted:
    """A function that counts its `calls`, and stops a reader's endless loop after `limit`."""

    def __init__(self, function: Code, limit: int = 10_000) -> None:
        self.function, self.limit, self.calls = function, limit, 0

    def __call__(self, *arguments: Any) -> Any:
        self.calls += 1
        if self.calls > self.limit:
            raise Wrong(f"still going after {self.limit} calls. Does the loop end?")
        return self.function(*arguments)


def _crash(error: Exception, answer: Any) -> str:
    """Name the error, and the line of the reader's function where it arose."""
    source = getattr(getattr(answer, "__code__", None), "co_filename", None)
    lines = [f.line for f in traceback.extract_tb(error.__traceback__) if f.filename == source]
    where = f" at `{lines[-1]}`" if lines and lines[-1] else ""
    return f"trying your answer raised {type(error).__name__}{where}: {error}"
