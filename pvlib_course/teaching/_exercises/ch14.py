"""Checks for chapter 14, Your own curve."""

import numpy as np

from pvlib_course import DiodeParameters, diode
from pvlib_course.teaching._checking import Code, close, exercise, expect, numbers, reject

# A simulated cell that does better when swept from open circuit than towards it.
SWEEPS = {
    "forward": DiodeParameters(3.5e-3, 2e-12, 40.0, 2e3, 0.05),
    "reverse": DiodeParameters(3.5e-3, 1e-12, 20.0, 2e4, 0.05),
}


@exercise("14.1")
def from_per_area(answer: object) -> None:
    photocurrent, resistance = numbers(answer, (2,))
    reject(photocurrent, 22 * 0.16, "that photocurrent is in mA; give amperes.", rtol=0.01)
    expect(close(photocurrent, 0.022 * 0.16, 0.01), "a smaller cell catches less light.")
    expect(
        close(resistance, 2 / 0.16, 0.01),
        "check the unit: what must you do to Ω·cm² to be left with Ω? A thin wire resists more.",
    )


def _file(order: list[str]) -> bytes:
    """Both sweeps in one column, as a source meter would save them."""
    lines = ["U (mV);I (mA)"]
    for direction in order:
        v = np.linspace(0, 1.12, 113)[:: 1 if direction == "forward" else -1]
        i = diode.current(v, SWEEPS[direction])
        lines += [f"{x * 1e3:.0f};{-y * 1e3:.6f}" for x, y in zip(v, i, strict=True)]
    return "\n".join(lines).encode()


@exercise("14.2")
def hysteresis_index(index: Code) -> None:
    forward, reverse = (diode.key_points(parameters).p_mp for parameters in SWEEPS.values())
    target = (reverse - forward) / reverse
    found = numbers(index(_file(["forward", "reverse"])))
    reject(found, 100 * target, "give a fraction, not a percentage.", rtol=0.02)
    expect(found > 0, "the reverse sweep is the better one in this file, so the index is positive.")
    expect(close(found, target, 0.02), f"{found:.3g} is not it. Which power do you divide by?")
    expect(
        close(numbers(index(_file(["reverse", "forward"]))), target, 0.02),
        "it fails when the reverse sweep was measured first. Look at the curves' names.",
    )


@exercise("14.3")
def shortfall(score: Code) -> None:
    wave = np.sin(np.linspace(0.2, 3.9 * np.pi, 37))  # 3 changes of sign in 36 pairs
    found = numbers(score(wave))
    expect(found > 0, "a smooth wave changes sign too seldom, so its shortfall is positive.")
    reject(found, 15, "that is a count; give it in standard deviations.", rtol=0.05)
    expect(close(found, 5), f"a wave of 37 points scores {found:.3g}. How many pairs has it?")
    tiny = numbers(score(1e-12 * wave))
    expect(close(tiny, 5), "the score changes with the size of the current.")
    expect(close(numbers(score(wave + 2)), 6), "count the signs as they are, not about a mean.")
    zigzag = numbers(score(np.resize([1.0, -2.0], 17)))
    expect(close(zigzag, -4), "residuals that change sign too often should score below zero.")
