"""Checks of arguments. Each raises a ValueError that names the value and the cure."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np


def check_count(name: str, value: Any, least: int = 1, most: float = math.inf) -> int:
    """`value` as an int, if it is a whole number in this range. 5.0 is one; True is not."""
    if not (_is_number(value) and least <= value <= most and value < math.inf and value % 1 == 0):
        end = "up" if most == math.inf else f"to {most:,}"
        raise ValueError(f"{name} is {_shown(value)}; give a whole number from {least} {end}.")
    return int(value)


def check_number(
    name: str, value: Any, low: float, high: float = math.inf, *, ends: str = "()", hint: str = ""
) -> float:
    """`value` as a float, if it lies in an interval. Square `ends`, as in "[)", are included."""
    if _is_number(value):
        on_an_end = (value == low and ends[0] == "[") or (value == high and ends[1] == "]")
        if low < value < high or on_an_end:
            return float(value)
    rule = f"of at least {low:g}" if ends[0] == "[" else f"above {low:g}"
    if high < math.inf:
        rule += f" and at most {high:g}" if ends[1] == "]" else f" and below {high:g}"
    raise ValueError(f"{name} is {_shown(value)}; give a number {rule}{hint and f' ({hint})'}.")


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Raise unless `value` is among `choices`."""
    if value not in tuple(choices):
        raise ValueError(f"{name} is {_shown(value)}; use one of {', '.join(map(repr, choices))}.")


def _is_number(value: Any) -> bool:
    one_number = hasattr(value, "__float__") and getattr(value, "ndim", 0) == 0
    return one_number and not isinstance(value, bool | np.bool_ | str | complex)


def _shown(value: object) -> str:
    return repr(value) if isinstance(value, str) else str(value)
