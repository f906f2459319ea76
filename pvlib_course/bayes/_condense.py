"""A long curve's sum of squares from a few dozen weighted points.

Over a short stretch the model is a polynomial, to far better than the noise. Its squared residuals
then sum to a constant plus a weighted sum over a few nodes: those of the Gauss quadrature rule
for the measured voltages, with the currents of the least-squares polynomial there.
"""

import numpy as np

from pvlib_course import diode
from pvlib_course._core import Array
from pvlib_course.curve import IVCurve
from pvlib_course.diode import DiodeParameters

NODES = 8  # in each stretch
SHORT = 64  # curves of up to this many points are left as they are
ACCURACY = 0.003  # of the polynomials, in standard errors of the curve's mean current


def condensed(curve: IVCurve, near: DiodeParameters, noise: float) -> Array:
    """A row of voltage, current, weight and share of the constant for each node.

    They stand for the whole curve under any model that is as smooth as `near`.
    """
    v, i = curve.voltage, curve.current
    if len(v) <= SHORT:
        return np.c_[v, i, np.ones(len(v)), np.zeros(len(v))]
    model = diode.current(v, near)
    tolerance = max(ACCURACY * noise / np.sqrt(len(v)), 1e-13 * np.abs(i).max())

    def stretch(part: slice) -> list[Array]:
        volts, amperes = v[part], i[part]
        distinct, group, counts = np.unique(volts, return_inverse=True, return_counts=True)
        if len(distinct) <= NODES:
            means = np.bincount(group, amperes) / counts
            scatter = np.bincount(group, (amperes - means[group]) ** 2)
            return [np.c_[distinct, means, counts, scatter]]
        middle, half = (volts[0] + volts[-1]) / 2, (volts[-1] - volts[0]) / 2
        basis, _ = np.linalg.qr(np.vander((volts - middle) / half, NODES, increasing=True))
        nodes, turn = np.linalg.eigh(basis.T @ (volts[:, None] * basis))
        basis = basis @ turn  # each column is now a polynomial that is zero at all nodes but one
        roots = basis.sum(axis=0)
        error = model[part] - basis @ (roots * diode.current(nodes, near))
        if np.abs(error).max() <= tolerance and np.abs(roots).min() > 1e-3:
            heights = amperes @ basis
            rest = np.sum((amperes - basis @ heights) ** 2)
            return [np.c_[nodes, heights / roots, roots**2, np.full(NODES, rest / NODES)]]
        cut = part.start + int(np.clip(volts.searchsorted(middle), 1, len(volts) - 1))
        return stretch(slice(part.start, cut)) + stretch(slice(cut, part.stop))

    return np.ascontiguousarray(np.concatenate(stretch(slice(0, len(v)))))
