"""The swarm compiled by numba, on every core.

Particles fly in blocks, and what a block computes does not depend on which thread takes it. The
threads are Python's own, running compiled code that has released the interpreter's lock. numba's
``prange`` is avoided on purpose: without TBB, its threading layers abort the process either after
a fork (GNU OpenMP) or when two threads call in at once (workqueue).
"""

import os
import warnings
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import cache, partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pvlib_course import _core
from pvlib_course._core import Array, jit
from pvlib_course.swarm import _numba_fitness as fitness
from pvlib_course.swarm._numba_fitness import BLOCK, WORK, Data, fused
from pvlib_course.swarm._problem import Problem
from pvlib_course.swarm._rule import Keys, Rule, random_bits

Integers = NDArray[np.int64]

compiled = partial(jit.kernel, always=True, fastmath={"contract"})


class State(NamedTuple):
    """A swarm. Its arrays are indexed by block, then by coordinate, then by particle."""

    x: Array
    velocity: Array
    # Below the coordinates is a row of scores. Particle k is column k + 1, and the columns on
    # either side are copies of the neighbours in the next blocks, which close the ring.
    best: Array
    counts: Integers  # the particles in each block
    champions: Integers  # the best column of each block
    leader: Array  # the best position of all
    history: Array
    box: Array
    keys: Keys
    inertia: float
    pull: float
    ring: bool
    redraw: bool


class Swarm:
    """As `numpy_backend.Swarm`, with at most `threads` threads; by default one a core."""

    def __init__(
        self, problem: Problem, rule: Rule, x: Array, keys: Keys, threads: int | None = None
    ) -> None:
        rows, particles = x.shape
        counts = np.minimum(BLOCK, np.arange(particles, 0, -BLOCK, dtype=np.int64))
        x = np.pad(x, [(0, 0), (0, -particles % BLOCK)])
        x = x.reshape(rows, -1, BLOCK).swapaxes(0, 1).copy()
        self.data = Data(
            v=problem.v,
            i=problem.i,
            moments=problem.moments(),
            limits=problem.limits(),
            diodes=problem.diodes,
            projected=problem.coordinates == "projected",
            logarithmic=problem.coordinates == "log",
        )
        best = np.full((len(x), rows + 1, BLOCK + 2), np.inf)
        best[:, :-1, 1:-1] = x
        self.state = State(
            x=x,
            velocity=np.zeros_like(x),
            best=best,
            counts=counts,
            champions=np.ones_like(counts),
            leader=np.zeros(rows),
            history=np.empty(len(keys)),
            box=problem.box(),
            keys=keys,
            inertia=float(rule.inertia),
            pull=float(rule.pull),
            ring=rule.neighbourhood == "ring",
            redraw=rule.boundary == "redraw",
        )
        self.threads = min(threads or cores(), max(1, len(x) // 2))
        shape = problem.diodes, len(problem.v) if self.data.projected else 0, BLOCK
        self.spaces = [(np.zeros(1, WORK), np.empty(shape)) for _ in range(self.threads)]

    def advance(self, start: int, stop: int) -> None:
        """Take these steps."""
        with ThreadPoolExecutor(self.threads) as pool:
            _scheduler()(self, start, stop, pool)

    def outcome(self) -> tuple[Array, Array]:
        """The best position, and the best score after each step."""
        return self.state.leader, self.state.history


def cores() -> int:
    """The cores that we may run on, but no more than the variable NUMBA_NUM_THREADS allows."""
    cap = os.environ.get("NUMBA_NUM_THREADS", "")
    return min(_core.cores(), max(1, int(cap))) if cap.isdecimal() else _core.cores()


def scores(problem: Problem, x: Array) -> Array:
    """The score of each particle: one step of a swarm that goes no further."""
    swarm = Swarm(problem, Rule(), x, np.zeros((1, len(x), 2), np.uint32))
    swarm.advance(0, 1)
    return swarm.state.best[:, -1, 1:-1].ravel()[: x.shape[1]]


@cache
def _scheduler() -> Any:
    """The quick way to share out steps if this numba can compile it, and otherwise the plain."""
    try:
        private = import_module("pvlib_course.swarm._numba_private")
        private.install()
    except Exception as error:
        warnings.warn(f"With this numba the swarm runs more slowly: {error!r}", stacklevel=1)
        return _advance_plainly
    return private.advance


def _advance_plainly(swarm: Swarm, start: int, stop: int, pool: Executor) -> None:
    """At each step give every thread an equal share of the blocks, and wait for them all."""
    edges = np.linspace(0, len(swarm.state.x), swarm.threads + 1, dtype=int).tolist()
    share_out = pool.map if swarm.threads > 1 else map
    for step in range(start, stop):
        task = partial(fly, swarm.data, swarm.state, step)
        list(share_out(task, edges, edges[1:], *zip(*swarm.spaces, strict=True)))
        close_step(swarm.state, step)


@compiled
def fly(data: Data, s: State, step: int, first: int, stop: int, work: Any, growth: Array) -> None:
    """Take one step with the blocks from `first` up to `stop`."""
    w = work[0]
    for block in range(first, stop):
        if step > 0:
            _move(s, step, block, w)
        x, count = s.x[block], s.counts[block]
        w.score[:] = 0.0
        if data.projected:
            fitness.sum_columns(data, x, count, w, growth)
            fitness.solve_linear(data, count, w)
            fitness.sum_projected_squares(data, count, w, growth)
        else:
            fitness.sum_squares(data, x, count, w)
        _remember(s, block, w)


@fused
def _move(s: State, step: int, block: int, w: Any) -> None:
    """Move a block's particles by the rule."""
    fitness.widest_vectors()
    x, velocity, best, count = s.x[block], s.velocity[block], s.best[block], s.counts[block]
    pull = s.pull / 2**16  # r1 and r2 are whole numbers of 16 bits
    w.outside[:] = 0.0
    for row in range(len(x)):
        if s.ring:
            for k in range(count):
                left, own, right = best[row, k], best[row, k + 1], best[row, k + 2]
                nearer = left if best[-1, k] < best[-1, k + 1] else own
                least = min(best[-1, k], best[-1, k + 1])
                w.guide[k] = right if best[-1, k + 2] < least else nearer
        else:
            w.guide[:] = s.leader[row]
        low, high, key = s.box[0, row], s.box[1, row], s.keys[step, row, 0]
        for k in range(count):
            bits = random_bits(np.uint32(block * BLOCK + k), key)
            r1, r2 = np.int32(bits >> 16), np.int32(bits & 0xFFFF)
            attraction = r1 * (best[row, k + 1] - x[row, k]) + r2 * (w.guide[k] - x[row, k])
            speed = s.inertia * velocity[row, k] + pull * attraction
            free = x[row, k] + speed
            held = min(max(free, low), high)
            x[row, k], velocity[row, k] = held, speed if held == free else 0.0
            w.outside[k] += abs(held - free)
    if s.redraw:
        for k in range(count):
            if w.outside[k] > 0:
                for row in range(len(x)):
                    bits = random_bits(np.uint32(block * BLOCK + k), s.keys[step, row, 1])
                    low, high = s.box[0, row], s.box[1, row]
                    x[row, k], velocity[row, k] = low + (high - low) * ((bits >> 8) / 2**24), 0.0


@fused
def _remember(s: State, block: int, w: Any) -> None:
    """Bring a block's own bests up to date, and its champion. A score of NaN never wins."""
    x, best, champion, least = s.x[block], s.best[block], 1, np.inf
    for k in range(s.counts[block]):
        if w.score[k] < best[-1, k + 1]:
            best[-1, k + 1] = w.score[k]
            for row in range(len(x)):
                best[row, k + 1] = x[row, k]
        if best[-1, k + 1] < least:
            champion, least = k + 1, best[-1, k + 1]
    s.champions[block] = champion


@compiled
def close_step(s: State, step: int) -> None:
    """End a step: find the leader, the first of any that tie, and close the ring."""
    best, winner = s.best, 0
    for block in range(len(best)):
        if best[block, -1, s.champions[block]] < best[winner, -1, s.champions[winner]]:
            winner = block
        if s.ring:
            end = s.counts[block - 1]
            for row in range(best.shape[1]):
                best[block, row, 0] = best[block - 1, row, end]
                best[block - 1, row, end + 1] = best[block, row, 1]
    s.history[step] = best[winner, -1, s.champions[winner]]
    for row in range(len(s.leader)):
        s.leader[row] = best[winner, row, s.champions[winner]]
