"""Checks for chapter 7, Particle swarms."""

import numpy as np

from pvlib_course.teaching._checking import Code, Wrong, close, exercise, expect, numbers, reject


@exercise("7.1")
def one_step(answer: object) -> None:
    position = numbers(answer)
    reject(position, -1, "that is the new velocity. Where does it take the particle?")
    reject(position, 4, "your pulls point away from the two best positions.")
    reject(position, 0.5, "the particle also keeps a share of its old velocity.")
    expect(close(position, 1), "work out each of the three arrows, with its sign, and add them.")


@exercise("7.2")
def runs_needed(solve: Code) -> None:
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
def ring_guides(solve: Code) -> None:
    best = np.arange(14.0).reshape(7, 2)
    for scores in np.array([[1.0, 5, 6, 2, 7, 4, 3], [3, 4, 7, 2, 6, 5, 1]]):
        guides = numbers(solve(best.copy(), scores.copy()), best.shape)
        expect(np.ptp(guides, axis=0).any(), "every particle has the same guide: that is no ring.")
        for k in 3, 1, 2, 4, 5, 0, 6:
            lowest = min(k - 1, k, (k + 1) % 7, key=scores.__getitem__)
            right = close(guides[k], best[lowest])
            if k == 3 and not right:
                raise Wrong("a particle that scores lower than both neighbours guides itself.")
            expect(right or 0 < k < 6, "the first and the last particle are neighbours too.")
            expect(right, f"particle {k} does not follow the lowest score among its three.")
