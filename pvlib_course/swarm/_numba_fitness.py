"""The fitness of a block of particles, written so that numba turns it into vector instructions.

Every inner loop runs over particles, with no branch and no call that is not inlined.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit, types
from numba.extending import intrinsic, register_jitable

from pvlib_course._core import Array
from pvlib_course.swarm._problem import A1, A2, I01, I02, IPH, RS, RSH
from pvlib_course.swarm._projection import LARGEST_EXPONENT, clamp, one_diode, two_diodes
from pvlib_course.swarm._rule import random_bits

# "contract" allows fused multiply-adds. Full fastmath would assume that nothing overflows.
# Nothing here allocates, so numba's run time need not count references to each slice.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
compiled = njit(cache=True, nogil=True, **_OPTIONS)
_NOT_FROM_PYTHON: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
internal = njit(**_OPTIONS, **_NOT_FROM_PYTHON)  # so there is less to compile
primitive: Any = intrinsic  # a function that writes its own LLVM instructions
inlined = register_jitable(forceinline=True, **_OPTIONS)
for _shared in clamp, one_diode, two_diodes, random_bits:
    inlined(_shared)

BLOCK = 128  # particles scored together
LOG2_E = 1 / np.log(2)
_ROUNDER = 1.5 * 2.0**52 + 1023  # adding it leaves a whole number, with float64's exponent bias
# mpmath.chebyfit of 2^x on [-1/2, 1/2], lowest power first.
_POLYNOMIAL = (
    1.0, 0.69314718055995, 0.24022650695910097, 0.05550410866444772,
    0.009618129107606888, 0.0013333558230164974, 0.0001540353044173605, 1.5252657260200837e-05,
    1.321544258792169e-06, 1.0208690299958306e-07, 7.072585949269223e-09,
)  # fmt: skip

# The rows of a thread's scratch array, each with a place for every particle of a block.
_RS, _B1, _B2, _TOP, _IPH, _G, _I01, _I02, SCORES = range(0, 9 * BLOCK, BLOCK)
_E, _EE, _EV, _EI, _F, _FF, _FV, _FI, _EF = range(9 * BLOCK, 18 * BLOCK, BLOCK)
_SCRATCH = 18 * BLOCK


class Data(NamedTuple):
    """A `Problem` in the form that numba accepts."""

    v: Array
    i: Array
    moments: Array
    limits: Array
    diodes: int
    projected: bool
    logarithmic: bool


def scratch(data: Data) -> tuple[Array, Array]:
    """One thread's working space: rows of a block, and the exponentials that projection keeps."""
    return np.zeros(_SCRATCH), np.empty((data.diodes, len(data.v) * data.projected, BLOCK))


@primitive
def _power_of_two(context: Any, rounded: Any) -> Any:
    """Move the low bits of a float into its exponent."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        integer = context.get_value_type(types.int64)
        shifted = builder.shl(builder.bitcast(arguments[0], integer), integer(52))
        return builder.bitcast(shifted, arguments[0].type)

    return types.float64(types.float64), generate


@primitive
def widest_vectors(context: Any) -> Any:
    """Let the calling function use AVX-512, which LLVM otherwise passes over for half the width."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        return context.get_dummy_value()

    return types.none(), generate


@inlined
def exp2(x: float) -> float:
    """2^x to a few parts in 1e16. The C library's takes one number at a time; this vectorises."""
    x = max(-1023.0, min(1024.0, x))  # the powers of two that give zero and infinity
    rounded = x + _ROUNDER
    r, c = x - (rounded - _ROUNDER), _POLYNOMIAL
    # Estrin's scheme: unlike Horner's, most of its products need not wait for one another.
    r2 = r * r
    r4 = r2 * r2
    low = (c[0] + c[1] * r) + (c[2] + c[3] * r) * r2
    middle = (c[4] + c[5] * r) + (c[6] + c[7] * r) * r2
    high = (c[8] + c[9] * r) + c[10] * r2
    return (low + (middle + high * r4) * r4) * _power_of_two(rounded)


@internal
def score_block(data: Data, x: Array, start: int, count: int, w: Array, kept: Array) -> None:
    """Score `count` particles from column `start` of `x`, into the row SCORES of `w`."""
    widest_vectors()
    w[SCORES:] = 0.0
    if data.projected:
        _load(w, _RS, x[0], start, count)
        _load(w, _B1, x[1], start, count)
        _load(w, _B2, x[-1], start, count)
    else:
        for row, source in (_IPH, IPH), (_I01, I01), (_RS, RS), (_G, RSH), (_B1, A1):
            _load(w, row, x[source], start, count)
        if data.diodes == 2:
            _load(w, _I02, x[I02], start, count)
            _load(w, _B2, x[A2], start, count)
    for diode in range(data.diodes):
        a = w[_B1 + diode * BLOCK :]
        for k in range(count):
            a[k] = LOG2_E / a[k]
    if data.projected:
        _sum_columns(data, count, w, kept)
        _solve_linear(data, count, w)
        _squares_of_kept(data, count, w, kept)
    else:
        _squares(data, count, w)
    squares = w[SCORES : SCORES + count]
    for k in range(count):
        squares[k] = squares[k] if squares[k] < np.inf else np.inf  # NaN must never win


@internal
def _load(w: Array, row: int, coordinate: Array, start: int, count: int) -> None:
    target, source = w[row:], coordinate[start:]
    for k in range(count):
        target[k] = source[k]


@internal
def _squares(data: Data, count: int, w: Array) -> None:
    """Sum the squared residuals of particles that hold every parameter."""
    widest_vectors()
    for diode in range(data.diodes):
        i0 = w[_I01 + diode * BLOCK :]
        if data.logarithmic:
            for k in range(count):
                i0[k] = exp2(LOG2_E * i0[k])
    for k in range(count):
        w[_G + k] = 1 / w[_G + k]
    for point in range(len(data.v)):
        v, i = data.v[point], data.i[point]
        if data.diodes == 1:
            for k in range(count):
                w[SCORES + k] += _residual(w, k, v + i * w[_RS + k], i) ** 2
        else:
            for k in range(count):
                junction = v + i * w[_RS + k]
                second = w[_I02 + k] * (exp2(junction * w[_B2 + k]) - 1)
                w[SCORES + k] += (_residual(w, k, junction, i) - second) ** 2


@inlined
def _residual(w: Array, k: int, junction: float, i: float) -> float:
    ohmic = w[_IPH + k] - i - junction * w[_G + k]
    return ohmic - w[_I01 + k] * (exp2(junction * w[_B1 + k]) - 1)


@internal
def _sum_columns(data: Data, count: int, w: Array, kept: Array) -> None:
    """Keep each diode's exponential at each point, and form the sums that projection needs."""
    widest_vectors()
    v_last, i_last = data.v[-1], data.i[-1]
    for k in range(count):
        w[_TOP + k] = v_last + i_last * w[_RS + k]
    for point in range(len(data.v)):
        v, i = data.v[point] - data.moments[0], data.i[point] - data.moments[1]
        dv, di = data.v[point] - v_last, data.i[point] - i_last
        for k in range(count):
            e = kept[0, point, k] = exp2((dv + di * w[_RS + k]) * w[_B1 + k])
            w[_E + k] += e
            w[_EE + k] += e * e
            w[_EV + k] += e * v
            w[_EI + k] += e * i
        if data.diodes == 2:
            for k in range(count):
                f = kept[1, point, k] = exp2((dv + di * w[_RS + k]) * w[_B2 + k])
                w[_F + k] += f
                w[_FF + k] += f * f
                w[_FV + k] += f * v
                w[_FI + k] += f * i
                w[_EF + k] += f * kept[0, point, k]


@internal
def _solve_linear(data: Data, count: int, w: Array) -> None:
    """Leave the amplitudes in the rows of I0, the conductance, and the residual's constant term."""
    widest_vectors()
    v_mean, i_mean, vv, vi, ii = data.moments
    limits, share, double = data.limits, 1 / len(data.v), data.diodes == 2
    photocurrents, shunts = (limits[0, 0], limits[0, 1]), (limits[1, 0], limits[1, 1])
    low1, high1, low2, high2 = limits[2, 0], limits[2, 1], limits[3, 0], limits[3, 1]
    for k in range(count):
        rs, e, ei = w[_RS + k], share * w[_E + k], w[_EI + k]
        ee, ej = w[_EE + k] - e * w[_E + k], w[_EV + k] + rs * ei
        ji = vi + rs * ii
        jj = vv + rs * (vi + ji)
        rise = _rise(w[_TOP + k] * w[_B1 + k])
        firsts = low1 * rise, high1 * rise
        if double:
            f, fi = share * w[_F + k], w[_FI + k]
            ef, ff, fj = (
                w[_EF + k] - f * w[_E + k],
                w[_FF + k] - f * w[_F + k],
                w[_FV + k] + rs * fi,
            )
            rise2 = _rise(w[_TOP + k] * w[_B2 + k])
            first, second, shunt = two_diodes(
                ee, ej, jj, ei, ji, ef, ff, fj, fi, firsts, (low2 * rise2, high2 * rise2), shunts
            )
            saturation, level = first / rise + second / rise2, first * e + second * f
        else:
            first, shunt = one_diode(ee, ej, jj, ei, ji, firsts, shunts)
            second, saturation, level = 0.0, first / rise, first * e
        iph = i_mean + level - saturation + shunt * (v_mean + rs * i_mean)
        w[_IPH + k] = clamp(iph, photocurrents) + saturation
        w[_I01 + k], w[_I02 + k], w[_G + k] = first, second, shunt


@inlined
def _rise(exponent: float) -> float:
    """A diode's amplitude over its saturation current, or NaN if that is too large to hold."""
    return exp2(exponent) + (0.0 if exponent < LARGEST_EXPONENT * LOG2_E else np.nan)


@internal
def _squares_of_kept(data: Data, count: int, w: Array, kept: Array) -> None:
    """Sum the residuals afresh: deriving the total from the sums would lose half its digits."""
    widest_vectors()
    last = data.diodes - 1  # with one diode the second amplitude is 0
    for point in range(len(data.v)):
        v, i = data.v[point], data.i[point]
        for k in range(count):
            r = w[_IPH + k] - i - (v + i * w[_RS + k]) * w[_G + k]
            r = r - w[_I01 + k] * kept[0, point, k] - w[_I02 + k] * kept[last, point, k]
            w[SCORES + k] += r * r
