"""Checks for chapter 8, Swarms on many cores and GPUs."""

import numpy as np

from pvlib_course import datasets, swarm
from pvlib_course.teaching._checking import Code, close, exercise, expect, numbers, reject


@exercise("8.1")
def speed_up(answer: object) -> None:
    gain = numbers(answer)
    reject(gain, 10 / 2.2, "the transfers take time as well.", rtol=0.02)
    reject(gain, 2.5, "that is the new time in ms; compare it with the old.")
    reject(gain, 0.25, "that is upside down: a speed-up is old time over new.")
    expect(gain <= 5, "that is above Amdahl's ceiling. Which part of the step is no faster?")
    expect(close(gain, 4, 0.005), "add up the three parts of the new step, then divide.")


@exercise("8.2")
def two_diode_fitness(score: Code) -> None:
    cell = datasets.curve("rtc_france")
    typical = np.array([[0.76, 2e-7, 0.037, 55, 0.038, 7e-7, 0.05]]).T
    x = typical * np.random.default_rng(0).uniform(0.9, 1.1, (7, 4))
    found = numbers(score(x.copy(), cell.voltage, cell.current), (4,))
    reject(found, swarm.fitness(cell, [*x[:5]]), "the second diode is missing.")
    truth = swarm.fitness(cell, [*x])
    expect(close(found, truth, 1e-9), "these are not the implicit RMSEs; check each term.")
    x[4, :2], x[1, 0] = 1e-5, 0
    found = np.asarray(score(x, cell.voltage, cell.current), dtype=float)
    expect(~np.isnan(found), "a particle with I0 = 0 and a tiny a scores NaN. What is 0 × inf?")
    expect(found[:2] == np.inf, "a particle that overflows must score infinity.")
    expect(close(found[2:], truth[2:], 1e-9), "one particle's overflow has spoilt the others.")


@exercise("8.3")
def play_round(play: Code) -> None:
    scores = np.array([5.0, 3, 1, 4, 2, 2, 9, 0, 7])

    def wins(players: list[int], winners: list[int]) -> bool:
        found = play(np.array(players), scores.copy())
        expect(found is not None, "expected the winners but got None. Is a `return` missing?")
        return close(found, winners)

    expect(wins([0, 1, 2, 3], [1, 2]), "return the number of the lower scorer in each pair.")
    expect(wins([1, 2, 6, 7], [2, 7]), "in later rounds, look a score up by the player's number.")
    expect(wins([4, 5], [4]), "a tie must go to the lower number.")
    expect(wins([0, 1, 8], [1, 8]) and wins([8], [8]), "the odd one out must go through.")
