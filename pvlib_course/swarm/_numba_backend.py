"""The swarm compiled by numba, on every core.

The threads are Python's own, running compiled code that has released the interpreter's lock.
numba's ``parallel=True`` is avoided on purpose: without TBB, its threading layers abort the
process either after a fork (GNU OpenMP) or when two threads call in at once (workqueue).

A step is too short to hand out through Python. So each thread takes numbered *tickets* from a
shared counter, each good for one block of particles at one step, and whichever thread finishes a
step's last block opens the next step. What a block computes does not depend on who takes it.
"""

import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from pvlib_course._core import Array
from pvlib_course.swarm._numba_fitness import (
    BLOCK,
    SCORES,
    Data,
    compiled,
    internal,
    primitive,
    score_block,
    scratch,
    widest_vectors,
)
from pvlib_course.swarm._problem import Problem
from pvlib_course.swarm._rule import Keys, Rule, random_bits

Integers = NDArray[np.int64]

_ISSUED, _FINISHED, _OPEN_STEP = 0, 16, 32  # the shared counters, on separate cache lines
_PATIENCE = 20_000  # looks at the open step before a waiting thread gives up its core


class _State(NamedTuple):
    x: Array
    velocity: Array
    # Two copies, read and written by turns. Below the coordinates is a row of scores. Particle p
    # is column p + 1, and the outer columns repeat the far ends, to close the ring.
    best: Array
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
        blocks = -(-particles // BLOCK)
        best = np.full((2, rows + 1, particles + 2), np.inf)
        best[0, :rows, 1:-1] = x
        self.data = _data(problem)
        self.state = _State(
            x, np.zeros_like(x), best, np.zeros(blocks, np.int64), np.zeros(rows),
            np.empty(len(keys)), problem.box(), keys, float(rule.inertia), float(rule.pull),
            rule.neighbourhood == "ring", rule.boundary == "redraw",
        )  # fmt: skip
        self.threads = min(threads or cores(), max(1, blocks // 2))

    def advance(self, start: int, stop: int) -> None:
        """Take these steps."""
        counters = np.zeros(_OPEN_STEP + 1, np.int64)
        counters[[_ISSUED, _FINISHED]] = start * len(self.state.champions)
        counters[_OPEN_STEP] = start

        def work() -> None:
            space, ticket = scratch(self.data), -1
            try:
                while (ticket := _work(self.data, self.state, counters, ticket, stop, *space)) >= 0:
                    time.sleep(1e-5)
            except BaseException:  # such as Ctrl-C: leave no thread waiting for this one's ticket
                counters[_OPEN_STEP] = stop
                raise

        with ThreadPoolExecutor(self.threads) as pool:
            others = [pool.submit(work) for _ in range(self.threads - 1)]
            work()
        for other in others:
            other.result()

    def outcome(self) -> tuple[Array, Array]:
        """The best position, and the best score after each step."""
        return self.state.leader, self.state.history


def cores() -> int:
    """The cores that we may run on, unless the variable NUMBA_NUM_THREADS says otherwise."""
    return vars(numba.config)["NUMBA_NUM_THREADS"]


def scores(problem: Problem, x: Array) -> Array:
    """The score of each particle: one step of a swarm that goes no further."""
    swarm = Swarm(problem, Rule(), x, np.zeros((1, len(x), 2), np.uint32))
    swarm.advance(0, 1)
    return swarm.state.best[1, -1, 1:-1]


def _data(problem: Problem) -> Data:
    projected, logarithmic = (problem.coordinates == name for name in ("projected", "log"))
    sums, limits = problem.moments(), problem.limits()
    return Data(problem.v, problem.i, sums, limits, problem.diodes, projected, logarithmic)


@primitive
def _add(context: Any, counters: Any, index: Any, amount: Any) -> Any:
    """Add to ``counters[index]`` in one indivisible action, and return its former value."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        place = builder.gep(array.data, [arguments[1]])
        return builder.atomic_rmw("add", place, arguments[2], "seq_cst")

    return numba.int64(counters, numba.int64, numba.int64), generate


@compiled
def _work(
    data: Data, s: _State, counters: Integers, ticket: int, stop: int, w: Array, kept: Array
) -> int:
    """Serve tickets until step `stop`, then return -1. After a long wait, return the one held."""
    blocks = len(s.champions)
    while True:
        if ticket < 0:
            ticket = _add(counters, _ISSUED, 1)
        step, block = divmod(ticket, blocks)
        if step >= stop:
            return -1
        waited = 0
        while _add(counters, _OPEN_STEP, 0) < step:
            waited += 1
            if waited > _PATIENCE:
                return ticket
        start = block * BLOCK
        count = min(BLOCK, s.x.shape[1] - start)
        if step:
            _move(s, step, start, count, w)
        score_block(data, s.x, start, count, w, kept)
        s.champions[block] = _remember(s, step, start, w[SCORES : SCORES + count])
        if _add(counters, _FINISHED, 1) + 1 == (step + 1) * blocks:
            _close(s, step)
            _add(counters, _OPEN_STEP, 1)
        ticket = -1


@internal
def _move(s: _State, step: int, start: int, count: int, w: Array) -> None:
    widest_vectors()
    best, inertia, pull = s.best[step % 2], s.inertia, s.pull / 2**16
    score, guide, outside = best[-1, start:], w[:BLOCK], w[BLOCK : 2 * BLOCK]
    outside[:] = 0.0
    for row in range(len(s.x)):
        x, velocity, own = s.x[row, start:], s.velocity[row, start:], best[row, start:]
        if s.ring:
            for k in range(count):
                left, middle, right = own[k], own[k + 1], own[k + 2]
                nearer = left if score[k] < score[k + 1] else middle
                guide[k] = right if score[k + 2] < min(score[k], score[k + 1]) else nearer
        else:
            guide[:] = s.leader[row]
        low, high, key = s.box[0, row], s.box[1, row], s.keys[step, row, 0]
        for k in range(count):
            bits = random_bits(np.uint32(start + k), key)
            r1, r2 = np.int32(bits >> 16), np.int32(bits & 0xFFFF)
            speed = inertia * velocity[k] + pull * (
                r1 * (own[k + 1] - x[k]) + r2 * (guide[k] - x[k])
            )
            free = x[k] + speed
            held = low if free < low else high if free > high else free
            x[k], velocity[k] = held, speed if held == free else 0.0
            outside[k] += abs(held - free)
    if s.redraw:
        for k in range(count):
            for row in range(len(s.x) if outside[k] else 0):
                fresh = (random_bits(np.uint32(start + k), s.keys[step, row, 1]) >> 8) / 2**24
                s.x[row, start + k] = s.box[0, row] + (s.box[1, row] - s.box[0, row]) * fresh
                s.velocity[row, start + k] = 0.0


@internal
def _remember(s: _State, step: int, start: int, score: Array) -> int:
    """Bring a block's own bests up to date, and return the column of the best of them."""
    widest_vectors()
    old, new = s.best[step % 2], s.best[1 - step % 2]
    record = old[-1, start + 1 :]
    for row in range(len(old)):
        now = s.x[row, start:] if row < len(s.x) else score
        before, after = old[row, start + 1 :], new[row, start + 1 :]
        for k in range(len(score)):
            fresh, former = now[k], before[k]
            after[k] = fresh if score[k] < record[k] else former
    champion, least, record = 0, np.inf, new[-1, start + 1 :]
    for k in range(len(score)):
        if record[k] < least:
            champion, least = k, record[k]
    return start + 1 + champion


@internal
def _close(s: _State, step: int) -> None:
    """End a step: find the leader, the first of any that tie, and close the ring."""
    best, leader = s.best[1 - step % 2], s.champions[0]
    for column in s.champions:
        if best[-1, column] < best[-1, leader]:
            leader = column
    s.history[step] = best[-1, leader]
    for row in range(len(best)):
        best[row, 0], best[row, -1] = best[row, -2], best[row, 1]
        if row < len(s.leader):
            s.leader[row] = best[row, leader]
