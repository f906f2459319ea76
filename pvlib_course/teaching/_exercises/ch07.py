"""Checks for chapter 7, Particle swarms."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pvlib_course.teaching._checking import close, exercise, expect, numbers


@exercise("7.1")
def one_step(answer: Any) -> None:
    position = numbers(answer)
    expect(not close(position, -1), "that is the new velocity. Where does it take the particle?")
    expect(not close(position, 4), "your pulls point away from the two best positions.")
    expect(not close(position, 0.5), "the particle also keeps a share of its old velocity.")
    expect(close(position, 1), "work out each of the three arrows, with its sign, and add them.")


@exercise("7.2")
def runs_needed(solve: Callable[..., Any]) -> None:
    for p, confidence in (0.3, 0.99), (0.02, 0.9), (0.5, 0.9), (0.95, 0.9):
        runs = numbers(solve(p, confidence))
        expect(runs % 1 == 0, "a number of runs is a whole number. Which way must you round?")
        expect(
            (1 - p) ** runs <= 1 - confidence,
            f"with p = {p}, {runs:g} runs all fail too often for a confidence of {confidence}.",
        )
        expect(
            (1 - p) ** (runs - 1) > 1 - confidence,
            f"with p = {p} and a confidence of {confidence}, fewer than {runs:g} runs would do.",
        )


@exercise("7.3")
def ring_guides(solve: Callable[..., Any]) -> None:
    best = np.arange(14.0).reshape(7, 2)
    for scores in np.array([[1.0, 5, 6, 2, 7, 4, 3], [3, 4, 7, 2, 6, 5, 1]]):
        guides = numbers(solve(best.copy(), scores.copy()), best.shape)
        expect(np.ptp(guides, axis=0).any(), "every particle has the same guide: that is no ring.")
        for k in 3, 1, 2, 4, 5, 0, 6:
            right = close(guides[k], best[min(k - 1, k, (k + 1) % 7, key=scores.__getitem__)])
            expect(
                right or k != 3, "a particle that scores lower than both neighbours guides itself."
            )
            expect(right or 0 < k < 6, "the first and the last particle are neighbours too.")
            expect(right, f"particle {k} does not follow the lowest score among its three.")
