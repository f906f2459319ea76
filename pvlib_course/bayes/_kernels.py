"""The steps of the log posterior, compiled. Each returns its value and its derivatives.

`unfold` makes the *unknowns*: those of `UNKNOWNS`, followed by the log Jacobian of their making.
As PyTensor expressions these steps take minutes to compile. numba needs seconds, and only once.
"""

import math
from functools import partial

import numpy as np

from pvlib_course._core import Array, jit
from pvlib_course._core.numerics import omega

# The rows of a frame, and where each goes in UNKNOWNS.
SHUNT, NOISE, SERIES, LIGHT, SCALE, SATURATION = range(6)
PLACES = (3, 5, 2, 0, 4, 1)
# The columns of a frame. TURN lists the rows in order; the slopes on the six rows start at SLOPES.
TURN, CENTRE, SPREAD, LOW, HIGH, SLOPES = range(6)


@partial(jit.kernel, always=True)
def log_likelihood(unknowns: Array, points: Array) -> tuple[Array, Array]:
    """Independent normal errors in the current. `points` is as `_condense` makes it."""
    iph, i0, rs, rsh, a = unknowns[0], unknowns[1], unknowns[2], unknowns[3], unknowns[4]
    noise, ohmic = unknowns[5], 1 + rs / rsh
    coupling = rs / (a * ohmic)
    log_factor, log_noise = math.log(coupling) + math.log(i0), math.log(noise)
    total, gradient = 0.0, np.zeros(7)
    for k in range(len(points)):
        voltage, measured, weight, scatter = points[k, 0], points[k, 1], points[k, 2], points[k, 3]
        x = log_factor + coupling * (voltage / rs + iph + i0)
        diode = omega(x, log_factor + (voltage + measured * rs) / a) / coupling  # exp g(x)
        current = (iph + i0 - diode - voltage / rsh) / ohmic
        squares = (weight * (measured - current) * (measured - current) + scatter) / noise / noise
        total -= weight * log_noise + squares / 2
        # The implicit function theorem, as in diode.current_jacobian.
        junction, conductance = voltage + current * rs, diode / a + 1 / rsh
        pull = weight * (measured - current) / (noise * noise * (1 + rs * conductance))
        gradient[0] += pull
        gradient[1] += pull * (1 - diode / i0)
        gradient[2] -= pull * current * conductance
        gradient[3] += pull * junction / (rsh * rsh)
        gradient[4] += pull * diode * junction / (a * a)
        gradient[5] += (squares - weight) / noise
    return np.array(total), gradient


@partial(jit.kernel, always=True)
def log_prior(unknowns: Array, shapes: Array) -> tuple[Array, Array]:
    """The priors as a density of z. `shapes` has a row of centre, width and log for each."""
    total, gradient = unknowns[6], np.zeros(7)
    gradient[6] = 1.0
    for k in range(6):
        value, centre, width = unknowns[k], shapes[k, 0], shapes[k, 1]
        if shapes[k, 2]:
            score = math.log(value / centre) / width
            total -= score * score / 2 + math.log(value)
            gradient[k] = -(score / width + 1) / value
        else:
            score = (value - centre) / width
            total -= score * score / 2
            gradient[k] = -score / width
    return np.array(total), gradient


@partial(jit.kernel, always=True)
def chain_rule(gradient: Array, jacobian: Array) -> Array:
    """From a gradient by the unknowns to a gradient by z."""
    result = np.zeros(6)
    for k in range(7):
        for p in range(6):
            result[p] += gradient[k] * jacobian[k, p]
    return result


@partial(jit.kernel, always=True)
def unfold(z: Array, frame: Array) -> tuple[Array, Array]:
    """The unknowns at `z`, and their Jacobian. `_frame` explains the change of coordinates."""
    values, jacobian = np.zeros(7), np.zeros((7, 6))
    # How far each x is from its centre, with derivatives by z; `rate` is the derivative of `shift`.
    moved, moves, rate = np.zeros(6), np.zeros((6, 6)), np.zeros(6)
    for turn in range(6):
        k = int(frame[turn, TURN])
        centre, spread, place = frame[k, CENTRE], frame[k, SPREAD], PLACES[k]
        # More noise widens everything after it, which would otherwise make a funnel.
        width = spread * math.exp(moved[NOISE])
        shift = width * z[k]
        values[6] += moved[NOISE]
        for p in range(6):
            rate[p] = shift * moves[NOISE, p] + width * (p == k)
            jacobian[6, p] += moves[NOISE, p]
        for j in range(1 if k == NOISE else 6):
            slope = frame[k, SLOPES + j]
            if k == NOISE:  # a shunt away from its best value leaves more to be called noise
                excess = 1 + slope * slope * moved[j] * moved[j]
                shift += math.log(excess) / 2
                slope *= slope * moved[j] / excess
            else:
                shift += slope * moved[j]
            for p in range(6):
                rate[p] += slope * moves[j, p]
        # The data fixes Voc, about a ln(Iph/I0), so the later of a and I0 follows a bent ridge.
        other, log_factor, by_other, a = SATURATION, 0.0, 0.0, values[PLACES[SCALE]]
        if k == SATURATION and a:  # which is zero until its turn
            other, log_factor, by_other = SCALE, math.log(frame[SCALE, CENTRE] / a), -1 / a
        elif k == SCALE:
            by_other = frame[k, SLOPES + SATURATION] / centre
            log_factor = by_other * moved[SATURATION]
        factor = math.exp(log_factor)
        for p in range(6):
            rate[p] = factor * (rate[p] + shift * by_other * moves[other, p])
            jacobian[6, p] += by_other * moves[other, p]
        shift *= factor
        values[6] += log_factor

        x, log_slope, bend = _confine(centre + shift, frame[k, LOW], frame[k, HIGH], spread)
        moved[k] = x - centre
        value, by_x, stretch, stretch_by_x = x, 1.0, 0.0, 0.0  # stretch is ln |by_x|
        if k == SHUNT:
            value, by_x, stretch, stretch_by_x = 1 / x, -1 / (x * x), -2 * math.log(x), -2 / x
        elif k == NOISE or k == SATURATION:  # noqa: SIM109 (a tuple compiles slowly)
            value, by_x, stretch, stretch_by_x = math.exp(x), math.exp(x), x, 1.0
        values[place] = value
        values[6] += log_slope + stretch
        slope = math.exp(log_slope) * -math.expm1((frame[k, LOW] - frame[k, HIGH]) / spread)
        for p in range(6):
            moves[k, p] = slope * rate[p]
            jacobian[place, p] = by_x * moves[k, p]
            jacobian[6, p] += bend * rate[p] + stretch_by_x * moves[k, p]
    return values, jacobian


@partial(jit.kernel, always=True)
def _confine(x: float, low: float, high: float, softness: float) -> tuple[float, float, float]:
    """Bend `x` smoothly into its limits. Also ln(slope), up to a constant, and its derivative."""
    above, beyond = (x - low) / softness, (x - high) / softness
    near_low, near_high = math.log1p(math.exp(-abs(above))), math.log1p(math.exp(-abs(beyond)))
    at_low, at_high = max(-above, 0.0) + near_low, max(beyond, 0.0) + near_high  # two softpluses
    bend = (math.exp(-at_high) - math.exp(-at_low)) / softness
    return min(max(x, low), high) + softness * (near_low - near_high), -at_low - at_high, bend
