"""The swarm in NumPy: the reference that the other back ends are tested against.

Arrays have one row a coordinate and one column a particle. A score is a sum of squared residuals.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from pvlib_course._core import Array
from pvlib_course.swarm._problem import IPH, RS, RSH, Problem
from pvlib_course.swarm._projection import LARGEST_EXPONENT, clamp, one_diode, two_diodes
from pvlib_course.swarm._rule import Keys, Rule, random_bits

_BATCH = 16_000  # residuals computed at once: few enough to stay in the processor's cache


class Swarm:
    """Particles that start at rest at `x`. `keys` has two words for each step and coordinate.

    Every back end has a class with these methods. `score` replaces the fitness, which is how
    OpenCL runs the paper's scheme.
    """

    def __init__(
        self,
        problem: Problem,
        rule: Rule,
        x: Array,
        keys: Keys,
        score: Callable[[Array], Array] | None = None,
    ) -> None:
        self.rule, self.keys, self.score = rule, keys, score or partial(scores, problem)
        self.low, self.high = problem.box()[:, :, None]
        self.x, self.velocity = x, np.zeros_like(x)
        self.best, self.best_score = x, np.full(x.shape[1], np.inf)
        self.history = np.empty(len(keys))

    def advance(self, start: int, stop: int) -> None:
        """Take these steps. Step 0 only scores the starting positions."""
        for step in range(start, stop):
            if step:
                self._move(self.keys[step])
            score = self.score(self.x)
            better = score < self.best_score
            self.best = np.where(better, self.x, self.best)
            self.best_score = np.where(better, score, self.best_score)
            self.history[step] = self.best_score.min()

    def outcome(self) -> tuple[Array, Array]:
        """The best position, and the best score after each step."""
        return self.best[:, self.best_score.argmin()], self.history

    def _move(self, keys: Keys) -> None:
        rule, x, low, high = self.rule, self.x, self.low, self.high
        particle = np.arange(x.shape[1], dtype=np.uint32)
        bits = random_bits(particle, keys[:, :1])
        r1, r2 = (bits >> 16) / 2**16, (bits & 0xFFFF) / 2**16
        attraction = r1 * (self.best - x) + r2 * (self._guide() - x)
        velocity = rule.inertia * self.velocity + rule.pull * attraction
        x = x + velocity
        outside = (x < low) | (x > high)
        if rule.boundary == "redraw":
            outside = outside.any(axis=0)
            fresh = (random_bits(particle[outside], keys[:, 1:]) >> 8) / 2**24
            x[:, outside] = low + (high - low) * fresh
        self.x, self.velocity = np.clip(x, low, high), np.where(outside, 0.0, velocity)

    def _guide(self) -> Array:
        if self.rule.neighbourhood == "global":
            return self.best[:, [self.best_score.argmin()]]
        guide, least = self.best, self.best_score
        for side in 1, -1:
            score = np.roll(self.best_score, side)
            guide = np.where(score < least, np.roll(self.best, side, axis=1), guide)
            least = np.minimum(score, least)
        return guide


def scores(problem: Problem, x: Array) -> Array:
    """The score of each particle; infinite, never NaN, where the model overflows."""
    squares, batch = np.empty(x.shape[1]), max(1, _BATCH // len(problem.v))
    with np.errstate(all="ignore"):
        for start in range(0, len(squares), batch):
            r = residuals(problem, parameters(problem, x[:, start : start + batch]))
            squares[start : start + batch] = np.sum(r * r, axis=0)
    return np.where(np.isnan(squares), np.inf, squares)


def residuals(problem: Problem, p: Array) -> Array:
    """The implicit residuals: a row for each point, and a column for each column of `p`."""
    v, i = problem.v[:, None], problem.i[:, None]
    junction = v + i * p[RS]
    r = p[IPH] - junction / p[RSH] - i
    for i0, a in zip(problem.saturation_rows, problem.ideality_rows, strict=True):
        r -= p[i0] * (np.exp(junction / p[a]) - 1)
    return r


def parameters(problem: Problem, x: Array) -> Array:
    """The model's parameters for each particle."""
    if problem.coordinates == "projected":
        return _project(problem, x[0], x[1:])
    p = x.copy()
    if problem.coordinates == "log":
        p[problem.saturation_rows] = np.exp(x[problem.saturation_rows])
    return p


def _project(problem: Problem, rs: Array, a: Array) -> Array:
    """Complete each Rs and a (a row for each diode) with the best linear parameters."""
    photocurrents, shunts, (low1, high1), (low2, high2) = problem.limits()
    junction = problem.v[:, None] + problem.i[:, None] * rs
    # Measured from the last point, an exponential is about 1 at most: I0 = amplitude × floor.
    top = junction[-1]
    growth = np.exp((junction - top) / a[:, None])
    floor = np.where(top / a < LARGEST_EXPONENT, np.exp(-top / a), np.nan)
    firsts, seconds = (low1 / floor[0], high1 / floor[0]), (low2 / floor[-1], high2 / floor[-1])
    e, f, j = (x - x.mean(axis=0) for x in (growth[0], growth[-1], junction))
    i = (problem.i - problem.i.mean())[:, None]
    ee, ej, jj, ei, ji = (np.sum(x, axis=0) for x in (e * e, e * j, j * j, e * i, j * i))
    if problem.diodes == 1:
        *amplitudes, shunt = one_diode(ee, ej, jj, ei, ji, firsts, shunts)
    else:
        ef, ff, fj, fi = (np.sum(f * x, axis=0) for x in (e, f, j, i))
        *amplitudes, shunt = two_diodes(ee, ej, jj, ei, ji, ef, ff, fj, fi, firsts, seconds, shunts)
    through_diodes = np.sum(amplitudes * (growth.mean(axis=1) - floor), axis=0)
    iph = problem.i.mean() + through_diodes + shunt * junction.mean(axis=0)
    i0 = amplitudes * floor
    rows = [clamp(iph, photocurrents), i0[0], rs, 1 / np.abs(shunt), a[0], i0[-1], a[-1]]
    return np.array(rows[: len(problem.units)])
