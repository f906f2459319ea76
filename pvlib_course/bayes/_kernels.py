"""The steps of the log posterior, compiled. Each returns its value and its derivatives.

`reparameterise` makes the *unknowns*: those of `UNKNOWNS`, followed by the log determinant of its
own Jacobian. As PyTensor expressions these steps take minutes to compile. numba needs seconds, and
only once.
"""

import math
from functools import partial

import numpy as np

from pvlib_course._core import Array, jit
from pvlib_course._core.numerics import omega

IPH, I0, RS, RSH, A, NOISE, LOG_DET = range(7)  # places among the unknowns


@partial(jit.kernel, always=True)
def log_likelihood(unknowns: Array, points: Array) -> tuple[Array, Array]:
    """Independent normal errors in the current. `points` is as `_condense` makes it."""
    iph, i0, rs, rsh, a, noise, _ = unknowns
    ohmic = 1 + rs / rsh
    coupling = rs / (a * ohmic)  # the diode's current times this is a Wright omega function
    log_factor, log_noise = math.log(coupling) + math.log(i0), math.log(noise)
    total, gradient = 0.0, np.zeros(7)
    for k in range(len(points)):
        voltage, measured, weight, scatter = points[k, 0], points[k, 1], points[k, 2], points[k, 3]
        x = log_factor + coupling * (voltage / rs + iph + i0)
        diode = omega(x, log_factor + (voltage + measured * rs) / a) / coupling
        current = (iph + i0 - diode - voltage / rsh) / ohmic
        squares = (weight * (measured - current) ** 2 + scatter) / noise**2
        total -= weight * log_noise + squares / 2
        # The implicit function theorem, as in diode.current_jacobian.
        junction, conductance = voltage + current * rs, diode / a + 1 / rsh
        pull = weight * (measured - current) / (noise**2 * (1 + rs * conductance))
        gradient[IPH] += pull
        gradient[I0] += pull * (1 - diode / i0)
        gradient[RS] -= pull * current * conductance
        gradient[RSH] += pull * junction / rsh**2
        gradient[A] += pull * diode * junction / a**2
        gradient[NOISE] += (squares - weight) / noise
    return np.array(total), gradient


@partial(jit.kernel, always=True)
def log_prior(unknowns: Array, shapes: Array) -> tuple[Array, Array]:
    """The priors as a density of z. `shapes` has a row of centre, width and log for each."""
    total, gradient = unknowns[LOG_DET], np.zeros(7)
    gradient[LOG_DET] = 1.0
    for k in range(6):
        value, centre, width, logarithmic = unknowns[k], shapes[k, 0], shapes[k, 1], shapes[k, 2]
        if logarithmic:
            score = math.log(value / centre) / width
            total -= score**2 / 2 + math.log(value)
            gradient[k] = -(score / width + 1) / value
        else:
            score = (value - centre) / width
            total -= score**2 / 2
            gradient[k] = -score / width
    return np.array(total), gradient


@partial(jit.kernel, always=True)
def chain_rule(gradient: Array, jacobian: Array) -> tuple[Array, Array]:
    """From a gradient by the unknowns to a gradient by z."""
    result = np.zeros(6)
    for k in range(7):
        for p in range(6):
            result[p] += gradient[k] * jacobian[k, p]
    return result, jacobian.T


@partial(jit.kernel, always=True)
def reparameterise(z: Array, frame: Array) -> tuple[Array, Array]:
    """The unknowns at `z`, and their Jacobian. `frame` is the fields of a `Frame`, stacked.

    `moved` is x minus its centre, and zero until its turn. ``d_`` marks a gradient by z.
    """
    order, centre, spread, low, high = frame[0], frame[1], frame[2], frame[3], frame[4]
    slope = frame[5:]
    unknowns, jacobian = np.zeros(7), np.zeros((7, 6))
    moved, d_moved, d_shift = np.zeros(6), np.zeros((6, 6)), np.zeros(6)
    for turn in range(6):
        k = int(order[turn])
        # 1. Scale z. More noise widens everything after it, which would otherwise make a funnel.
        log_widening = moved[NOISE]
        width = spread[k] * math.exp(log_widening)
        shift = width * z[turn]
        for p in range(6):
            d_shift[p] = shift * d_moved[NOISE, p]
            jacobian[LOG_DET, p] += d_moved[NOISE, p]
        d_shift[turn] += width

        # 2. Add the conditional mean, given the earlier x.
        for earlier in range(turn):
            j = int(order[earlier])
            term, derivative = slope[k, j] * moved[j], slope[k, j]
            if k == NOISE:  # a shunt away from its best value leaves more to be called noise
                derivative *= term / (1 + term**2)
                term = math.log1p(term**2) / 2
            shift += term
            for p in range(6):
                d_shift[p] += derivative * d_moved[j, p]

        # 3. The data fixes Voc, about a ln(Iph/I0), so the later of a and I0 follows a bent ridge.
        other, log_ridge, by_other = I0, 0.0, 0.0  # by_other is the derivative of log_ridge
        if k == I0 and unknowns[A] > 0:
            other, by_other = A, -1 / unknowns[A]
            log_ridge = math.log(centre[A] / unknowns[A])
        elif k == A:
            by_other = slope[A, I0] / centre[A]
            log_ridge = by_other * moved[I0]
        ridge = math.exp(log_ridge)

        # 4. Keep within the bounds, and go from x to the unknown.
        x, log_squeeze, bend = _confine(centre[k] + ridge * shift, low[k], high[k], spread[k])
        squeeze = math.exp(log_squeeze) * -math.expm1((low[k] - high[k]) / spread[k])
        moved[k] = x - centre[k]
        unknowns[k], by_x, log_by_x, curvature = _from_linear(k, x)

        # 5. The Jacobian is triangular, so its determinant is the product of the steps' slopes.
        unknowns[LOG_DET] += log_widening + log_ridge + log_squeeze + log_by_x
        for p in range(6):
            d_log_ridge = by_other * d_moved[other, p]
            d_unbounded = ridge * (d_shift[p] + shift * d_log_ridge)
            d_moved[k, p] = squeeze * d_unbounded
            jacobian[k, p] = by_x * d_moved[k, p]
            jacobian[LOG_DET, p] += d_log_ridge + bend * d_unbounded + curvature * d_moved[k, p]
    return unknowns, jacobian


@jit.helper
def _from_linear(k: int, x: float) -> tuple[float, float, float, float]:
    """Unknown `k` from its x; its derivative by x; ln |derivative|; and the derivative of that."""
    if k == RSH:
        return 1 / x, -1 / x**2, -2 * math.log(x), -2 / x
    if k in (I0, NOISE):
        return math.exp(x), math.exp(x), x, 1.0
    return x, 1.0, 0.0, 0.0


@jit.helper
def _confine(x: float, low: float, high: float, softness: float) -> tuple[float, float, float]:
    """Bend `x` smoothly into its bounds. Also ln(slope), up to a constant, and its derivative."""
    below, above = (low - x) / softness, (x - high) / softness
    near_low, near_high = math.log1p(math.exp(-abs(below))), math.log1p(math.exp(-abs(above)))
    at_low, at_high = max(below, 0.0) + near_low, max(above, 0.0) + near_high  # two softpluses
    bend = (math.exp(-at_high) - math.exp(-at_low)) / softness
    return min(max(x, low), high) + softness * (near_low - near_high), -at_low - at_high, bend
