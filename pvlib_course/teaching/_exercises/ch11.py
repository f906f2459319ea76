"""Checks for chapter 11, Thousands of curves."""

from itertools import islice

import numpy as np

from pvlib_course.teaching._checking import Code, Counted, close, exercise, expect, numbers, reject


@exercise("11.1")
def cores_needed(answer: object) -> None:
    cores = numbers(answer)
    expect(cores >= 1 and cores % 1 == 0, "give a whole number of cores.")
    seconds = 50 + 950 / cores
    expect(seconds <= 100, f"{cores:g} cores take {seconds:.0f} s. Only a part can be shared.")
    expect(50 + 950 / (cores - 1) > 100, f"{cores:g} cores are enough, but so are fewer.")


@exercise("11.2")
def power_coefficient(solve: Code) -> None:
    rng = np.random.default_rng(0)
    light = rng.uniform(200, 1100, 200)
    heat = 15 + 0.035 * light + rng.uniform(-8, 8, 200)
    for gamma, watts in (-0.45, 250), (-0.28, 410):
        scaled = watts * (1 + gamma / 100 * (heat - 25)) + 9 * np.log(light / 1000)
        found = numbers(solve(scaled * light / 1000, light, heat))
        reject(found, gamma / 100, "that is a fraction; give per cent per kelvin.", rtol=0.02)
        for slope in gamma * watts / 100, gamma * watts:
            reject(found, slope, "that comes from a slope in W/K; divide by P0.", rtol=0.02)
        expect(
            close(found, gamma, 0.005),
            f"on made-up data you get {found:.3g} %/K, which is not what went in. Is the light "
            "in your model, and is the temperature measured from 25 °C?",
        )


@exercise("11.3")
def chunks(split: Code) -> None:
    read = Counted(lambda item: item)
    pieces = split((read(item) for item in range(1000)), 3)
    expect(pieces is not None, "got None. Is a `yield` missing?")
    expect(list(next(iter(pieces))) == [0, 1, 2], "the first chunk should be the first 3 items.")
    expect(read.calls == 3, f"it read {read.calls} items to make a chunk of 3. Do not read ahead.")
    for count, wanted, hint in (
        (4, [[0, 1], [2, 3]], "4 items in twos should give two full lists, each a new one."),
        (5, [[0, 1], [2, 3], [4]], "the items left over at the end are lost."),
        (1, [[0]], "a last chunk is lost when it holds only the number 0."),
    ):
        kept = list(islice(split(range(count), 2), 9))
        expect(len(kept) < 9, "the chunks never end. Does each start again from the first item?")
        expect([list(piece) for piece in kept] == wanted, hint)
