"""The fitness of a block of particles, written so that numba turns it into vector instructions.

Every inner loop runs over particles, with no call that is not inlined. A point's residual is
``level - i - junction * shunt - amplitude * growth``, with one last term for each diode.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pvlib_course._core import Array, jit
from pvlib_course.swarm._problem import A1, A2, I01, I02, IPH, RS, RSH
from pvlib_course.swarm._projection import LARGEST_EXPONENT, clamp, one_diode, two_diodes
from pvlib_course.swarm._rule import random_bits

# "contract" allows fused multiply-adds. Full fastmath would assume that nothing overflows.
fused = partial(jit.helper, fastmath={"contract"})
inlined = partial(fused, forceinline=True)
for _shared in clamp, one_diode, two_diodes, random_bits:
    inlined(_shared)

BLOCK = 128  # particles scored together: few enough for their work to stay in the fastest cache
LOG2_E = 1 / np.log(2)
_ROUNDER = 1.5 * 2.0**52 + 1023  # adding it leaves a whole number, with float64's exponent bias
# mpmath.chebyfit of 2^x on [-1/2, 1/2], lowest power first.
_POLYNOMIAL = (
    (1.0, 0.69314718055995, 0.24022650695910097, 0.05550410866444772),
    (0.009618129107606888, 0.0013333558230164974, 0.0001540353044173605, 1.5252657260200837e-05),
    (1.321544258792169e-06, 1.0208690299958306e-07, 7.072585949269223e-09),
)

# A thread's working space. In one record, the compiler can see that the rows do not overlap.
WORK = np.dtype(
    [(name, float, BLOCK) for name in ("score", "rs", "level", "shunt", "ef", "guide", "outside")]
    + [(name, float, (2, BLOCK)) for name in ("rate", "amplitude", "e", "ee", "ev", "ei")],
    align=True,
)


class Data(NamedTuple):
    """A `Problem` in the form that numba accepts."""

    v: Array
    i: Array
    moments: Array
    limits: Array
    diodes: int
    projected: bool
    logarithmic: bool


@inlined
def widest_vectors() -> None:
    """Marks a function that gains from AVX-512. It does nothing unless `_numba_private` is used."""


@inlined
def exp2(x: float) -> float:
    """2^x to a few parts in 1e16. The C library's takes one number at a time; this vectorises."""
    rounded = x + _ROUNDER
    r = x - (rounded - _ROUNDER)
    # Estrin's scheme: unlike Horner's, most of its products need not wait for one another.
    a, b, c = _POLYNOMIAL
    r2 = r * r
    r4 = r2 * r2
    low = (a[0] + a[1] * r) + (a[2] + a[3] * r) * r2
    middle = (b[0] + b[1] * r) + (b[2] + b[3] * r) * r2
    high = (c[0] + c[1] * r) + c[2] * r2
    # Shifting the whole number past the 52 bits of the fraction makes it a float's exponent.
    held = max(_ROUNDER - 1023, min(_ROUNDER + 1024, rounded))  # these give zero and infinity
    power = np.int64(np.float64(held).view(np.int64) << 52).view(np.float64)
    return (low + (middle + high * r4) * r4) * power


@fused
def sum_squares(data: Data, x: Array, count: int, w: Any) -> None:
    """Sum the squared residuals of particles that hold every parameter."""
    widest_vectors()
    for k in range(count):
        w.level[k], w.rs[k], w.shunt[k] = x[IPH, k], x[RS, k], 1 / x[RSH, k]
    for d in range(data.diodes):
        i0, a = (I01, A1) if d == 0 else (I02, A2)
        for k in range(count):
            w.rate[d, k] = LOG2_E / x[a, k]
            w.amplitude[d, k] = exp2(LOG2_E * x[i0, k]) if data.logarithmic else x[i0, k]
            w.level[k] += w.amplitude[d, k]
    for point in range(len(data.v)):
        v, i = data.v[point], data.i[point]
        if data.diodes == 1:
            for k in range(count):
                w.score[k] += _residual(w, k, v + i * w.rs[k], i) ** 2
        else:
            for k in range(count):
                junction = v + i * w.rs[k]
                second = w.amplitude[1, k] * exp2(junction * w.rate[1, k])
                w.score[k] += (_residual(w, k, junction, i) - second) ** 2


@inlined
def _residual(w: Any, k: int, junction: float, i: float) -> float:
    ohmic = w.level[k] - i - junction * w.shunt[k]
    return ohmic - w.amplitude[0, k] * exp2(junction * w.rate[0, k])


@fused
def sum_columns(data: Data, x: Array, count: int, w: Any, growth: Array) -> None:
    """Keep each diode's exponential at each point, and form the sums that projection needs."""
    widest_vectors()
    for d in range(data.diodes):
        for k in range(count):
            w.rs[k], w.rate[d, k] = x[0, k], LOG2_E / x[1 + d, k]
            w.e[d, k] = w.ee[d, k] = w.ev[d, k] = w.ei[d, k] = w.ef[k] = 0.0
        for point in range(len(data.v)):
            v, i = data.v[point] - data.moments[0], data.i[point] - data.moments[1]
            dv, di = data.v[point] - data.v[-1], data.i[point] - data.i[-1]
            for k in range(count):
                e = growth[d, point, k] = exp2((dv + di * w.rs[k]) * w.rate[d, k])
                w.e[d, k] += e
                w.ee[d, k] += e * e
                w.ev[d, k] += e * v
                w.ei[d, k] += e * i
            if d == 1:
                for k in range(count):
                    w.ef[k] += growth[0, point, k] * growth[1, point, k]


@fused
def solve_linear(data: Data, count: int, w: Any) -> None:
    """Find the amplitudes, the shunt's conductance and the level, within their bounds."""
    widest_vectors()
    v_mean, i_mean, vv, vi, ii = data.moments
    limits, share, double = data.limits, 1 / len(data.v), data.diodes == 2
    photocurrents, shunts = (limits[0, 0], limits[0, 1]), (limits[1, 0], limits[1, 1])
    low1, high1, low2, high2 = limits[2, 0], limits[2, 1], limits[3, 0], limits[3, 1]
    v_last, i_last = data.v[-1], data.i[-1]
    for k in range(count):
        rs = w.rs[k]
        top, ji = v_last + i_last * rs, vi + rs * ii
        jj = vv + rs * (vi + ji)
        e, ee, ej, ei, rise = _column(w, 0, k, share, top)
        firsts = low1 * rise, high1 * rise
        if double:
            f, ff, fj, fi, rise2 = _column(w, 1, k, share, top)
            ef, seconds = w.ef[k] - f * w.e[0, k], (low2 * rise2, high2 * rise2)
            first, second, shunt = two_diodes(
                ee, ej, jj, ei, ji, ef, ff, fj, fi, firsts, seconds, shunts
            )
            saturation, drawn = first / rise + second / rise2, first * e + second * f
        else:
            first, shunt = one_diode(ee, ej, jj, ei, ji, firsts, shunts)
            second, saturation, drawn = 0.0, first / rise, first * e
        iph = i_mean + drawn - saturation + shunt * (v_mean + rs * i_mean)
        w.level[k] = clamp(iph, photocurrents) + saturation
        w.amplitude[0, k], w.amplitude[1, k], w.shunt[k] = first, second, shunt


@inlined
def _column(w: Any, d: int, k: int, share: float, top: float) -> tuple[float, ...]:
    """A diode's mean growth; its ee, ej and ei; and its amplitude over I0, or NaN if too large."""
    mean, exponent = share * w.e[d, k], top * w.rate[d, k]
    ee, ej = w.ee[d, k] - mean * w.e[d, k], w.ev[d, k] + w.rs[k] * w.ei[d, k]
    rise = exp2(exponent) + (0.0 if exponent < LARGEST_EXPONENT * LOG2_E else np.nan)
    return mean, ee, ej, w.ei[d, k], rise


@fused
def sum_projected_squares(data: Data, count: int, w: Any, growth: Array) -> None:
    """Sum the residuals afresh: deriving the total from the sums would lose half its digits."""
    widest_vectors()
    last = data.diodes - 1  # with one diode the second amplitude is 0
    for point in range(len(data.v)):
        v, i = data.v[point], data.i[point]
        for k in range(count):
            r = w.level[k] - i - (v + i * w.rs[k]) * w.shunt[k]
            r -= w.amplitude[0, k] * growth[0, point, k]
            r -= w.amplitude[1, k] * growth[last, point, k]
            w.score[k] += r * r
