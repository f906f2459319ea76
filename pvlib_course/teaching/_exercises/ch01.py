"""Checks for chapter 1, The I-V curve."""

from pvlib_course.teaching._checking import Code, Wrong, close, exercise, expect, numbers, reject
from pvlib_course.teaching._exercises import CELL


@exercise("1.1")
def fill_factor(answer: object) -> None:
    found, power, outer = numbers(answer), 9.5 * 32, 10 * 40
    reject(found, power, "that is the maximum power. What is it a share of?")
    reject(found, 100 * power / outer, "give a fraction, not a percentage.")
    expect(found <= 1, "a fill factor cannot exceed 1. Which rectangle is the larger?")
    if not close(found, power / outer, 0, 1e-3):
        raise Wrong("compare the areas of two rectangles, each a current times a voltage.")


@exercise("1.2")
def array_parameters(wire: Code) -> None:
    for layout, series, parallel in ("in series", 36, 1), ("in parallel", 1, 4), ("mixed", 60, 3):
        ratio = series / parallel
        factors = parallel, parallel, ratio, ratio, series
        found = numbers(wire(CELL, series, parallel), (5,))
        for name, value, one, factor in zip(CELL._fields, found, CELL, factors, strict=True):
            expect(
                close(value, factor * one),
                f"{name} is wrong for {series} × {parallel} cells ({layout}). Put one cell's "
                "share of the voltage and of the current into its equation.",
            )


@exercise("1.3")
def modules_in_string(answer: object) -> None:
    count, cold = numbers(answer), 40 + 0.12 * 40
    expect(count % 1 == 0, "modules come in whole numbers. Which way is it safe to round?")
    expect(count <= 1000 / 40, "does the voltage rise or fall as the modules get colder?")
    expect(count * cold <= 1000, f"at -15 °C, {count:g} modules would exceed the limit.")
    expect((count + 1) * cold > 1000, f"{count:g} modules are safe, but so are more.")
