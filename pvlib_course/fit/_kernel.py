"""The compiled twins of `_plain`: loops, which numba runs far faster than array expressions."""

from functools import partial

import numpy as np

from pvlib_course._core import Array, jit
from pvlib_course._core.numerics import omega
from pvlib_course.fit import _plain

# "reassoc" lets a sum be taken several terms at a time, in vector instructions.
twin = partial(jit.helper, fastmath={"reassoc", "contract"})


@partial(jit.helper, replaces=_plain.linearise)
def linearise(v: Array, i: Array, weights: Array, x: Array, implicit: bool) -> Array:
    """As `_plain.linearise`, but each current is found from the measured one, which is close."""
    iph, log_i0, rs, shunt, inverse_a = x[0], x[1], x[2], x[3], x[4]
    i0, share = np.exp(log_i0), 1 / (1 + rs * shunt)
    coupling = inverse_a * rs * share  # the diode's current times this is a Wright omega function
    log_coupling = np.log(coupling)
    rows = np.empty((6, len(v)))
    for k in range(len(v)):
        current, junction = i[k], v[k] + i[k] * rs
        log_diode = log_i0 + inverse_a * junction
        rest = iph + i0 - shunt * junction - current  # the residual, but for the exponential
        if implicit or coupling == 0:
            diode = np.exp(log_diode)
        else:
            guess = log_coupling + log_diode
            diode = omega(guess + coupling * rest, guess) / coupling
        residual, conductance, scale = rest - diode, inverse_a * diode + shunt, weights[k]
        if not implicit:  # move from the measured point to the model's
            residual *= share
            current += residual
            junction += residual * rs
            scale /= 1 + rs * conductance  # see diode.feedback
        rows[0, k] = scale
        rows[1, k] = scale * (i0 - diode)
        rows[2, k] = -scale * current * conductance
        rows[3, k] = -scale * junction
        rows[4, k] = -scale * junction * diode
        rows[5, k] = weights[k] * residual
    return rows


@partial(twin, replaces=_plain.products)
def products(rows: Array) -> Array:
    """As `_plain.products`."""
    sums = np.empty((len(rows), len(rows)))
    for p in range(len(rows)):
        for q in range(p + 1):
            total = 0.0
            for k in range(rows.shape[1]):
                total += rows[p, k] * rows[q, k]
            sums[p, q] = sums[q, p] = total
    return sums


@partial(twin, replaces=_plain.moments)
def moments(growth: Array, floor: float, junction: Array, current: Array, weights: Array) -> tuple:
    """As `_plain.moments`."""
    total = se = sj = si = ee = ej = jj = ei = ji = ii = 0.0
    for k in range(len(current)):
        w = weights[k]
        e, j, i = w * (growth[k] - floor), w * junction[k], w * current[k]
        total, se, sj, si = total + w * w, se + w * e, sj + w * j, si + w * i
        ee, ej, jj = ee + e * e, ej + e * j, jj + j * j
        ei, ji, ii = ei + e * i, ji + j * i, ii + i * i
    return total, se, sj, si, ee, ej, jj, ei, ji, ii
