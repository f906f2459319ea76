"""Checks for chapter 2, Bisection."""

import math

from pvlib_course import diode
from pvlib_course.teaching._checking import Code, Counted, Wrong, close, exercise, expect, numbers
from pvlib_course.teaching._exercises import DEVICES


@exercise("2.1")
def halvings_needed(answer: object) -> None:
    count, exact = numbers(answer), math.log2(1500 / 1e-3)
    expect(count % 1 == 0, "a count of halvings is a whole number. Which way must you round?")
    expect(count >= exact, f"after {count:g} halvings the bound is still above 1 mV.")
    expect(count < exact + 1, f"{count:g} halvings are enough, but so are fewer.")


@exercise("2.2")
def bisect_to_width(solve: Code) -> None:
    tiny = "1e-15 (2 - x²). Does the size of f matter to your code?"
    for scale, which in (1.0, "2 - x²"), (1e-15, tiny):
        f = Counted(lambda x, scale=scale: scale * (2 - x**2))
        error = abs(numbers(solve(f, 0.0, 2.0, 1e-6)) - math.sqrt(2))
        expect(error <= 1e-6, f"the result is {error:.1g} off, not within 1e-6, for f = {which}")
        expect(f.calls <= 25, f"f was called {f.calls} times, more than once a halving needs.")
    rising = numbers(solve(Counted(lambda x: x**3 - 2), 0.0, 2.0, 1e-6))
    expect(close(rising, 2 ** (1 / 3), 0, 1e-6), "it works when f falls, but not when f rises.")
    hit = numbers(solve(Counted(lambda x: x - 1), 0.0, 2.0, 1e-6))
    expect(close(hit, 1, 0, 1e-6), "it loses the root when a midpoint lands exactly on it.")
    try:
        solve(Counted(lambda x: x**2 + 1), -1.0, 1.0, 1e-6)
    except ValueError:
        return
    raise Wrong("x² + 1 has no root, yet a number came back instead of a ValueError.")


@exercise("2.3")
def current_at(solve: Code) -> None:
    for name, parameters in DEVICES.items():
        v_oc = diode.voltage(0, parameters)
        for where, share in ("at short circuit", 0), ("at the knee", 0.8), ("past Voc", 1.3):
            try:
                found = numbers(solve(share * v_oc, parameters))
            except ValueError:
                raise Wrong(f"your bracket misses the current of {name} {where}.") from None
            expect(
                close(found, diode.current(share * v_oc, parameters), 0, 1e-8),
                f"for {name} {where}, {found:.6g} A does not satisfy the equation. "
                "The current appears on both sides: check each place.",
            )


@exercise("2.4")
def maximum_power_voltage(solve: Code) -> None:
    for name, parameters in DEVICES.items():
        found, best = numbers(solve(parameters)), diode.key_points(parameters)
        expect(not close(found, best.p_mp, 1e-3), "that is the maximum power; return its voltage.")
        expect(not close(found, best.v_oc, 1e-3), "that is where the power is zero, not its slope.")
        expect(
            close(found, best.v_mp, 1e-5),
            f"for {name} the power still {'rises' if found < best.v_mp else 'falls'} at "
            f"{found:.6g} V. Is your estimate of the slope centred, and its step small?",
        )
