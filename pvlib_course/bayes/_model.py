"""The PyMC model. Curve, priors and coordinates enter as data, so it is compiled only once.

This is the one module that needs PyMC when it is imported.
"""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import nutpie
import pymc as pm
import pytensor
import pytensor.tensor as pt
from nutpie.compiled_pyfunc import from_pyfunc
from pytensor.link.numba.dispatch import numba_funcify

from pvlib_course._core import Array
from pvlib_course.bayes import _kernels
from pvlib_course.bayes._condense import condensed
from pvlib_course.bayes._frame import Approximation
from pvlib_course.bayes._priors import UNKNOWNS, Prior
from pvlib_course.curve import IVCurve

DISPERSION = 3.0  # chains start up to this many standard deviations from the fit, in each of z
STATISTICS = "diverging", "energy", "depth", "n_steps", "step_size", "logp"


def build() -> pm.Model:
    """The model, with placeholders where `data` goes."""
    with pm.Model(model=None) as model:
        frame, shapes, points = (pm.Data(x, np.ones((2, 2))) for x in ("frame", "shapes", "points"))
        unknowns = Step(_kernels.unfold, (7,), (7, 6))(pm.Flat("z", shape=6), frame)
        pm.Potential("prior", Step(_kernels.log_prior, (), (7,))(unknowns, shapes))
        pm.Potential("likelihood", Step(_kernels.log_likelihood, (), (7,))(unknowns, points))
    return model


def data(curve: IVCurve, priors: Mapping[str, Prior], near: Approximation) -> dict[str, Array]:
    """The values for the placeholders of `build`."""
    noise = math.exp(near.frame[_kernels.NOISE, _kernels.CENTRE])
    shapes = [(priors[name].centre, priors[name].width, priors[name].log) for name in UNKNOWNS]
    return {
        "frame": near.frame,
        "shapes": np.array(shapes, dtype=float),
        "points": condensed(curve, near.parameters, noise),
    }


@functools.cache
def compiled() -> tuple[Callable[..., Any], list[str]]:
    """The model's log density and gradient as ``function(z, *data)``, and the names of the data.

    ``nutpie.compile_pymc_model`` would do, but its wrappers take three times as long to compile
    as the model does, in every process.
    """
    model = build()
    density, (z,) = model.logp(), model.value_vars
    outputs: list[Any] = [density, pt.grad(density, z)]
    function = pytensor.function([z], outputs, mode="NUMBA")
    return function.vm.jit_fn, [variable.name for variable in function.get_shared()]


def run(values: Mapping[str, Array], draws: int, **settings: Any) -> tuple[Array, dict[str, Array]]:
    """The six unknowns by (chain, draw), and nutpie's statistics. It gets the `settings`."""
    function, names = compiled()
    tables = [values[name] for name in names]
    function(np.zeros(6), *tables)  # compile here, where an error or an interrupt can be seen

    def log_density(z: Array) -> tuple[float, Array]:
        density, gradient = function(z, *tables)
        return float(density), gradient

    def start(seed: int | None) -> Array:
        return np.random.default_rng(seed).uniform(-DISPERSION, DISPERSION, 6)

    target = from_pyfunc(
        ndim=6,
        make_logp_fn=lambda: log_density,
        make_expand_fn=lambda *seeds: lambda z: {"z": z},
        expanded_dtypes=[np.dtype("float64")],
        expanded_shapes=[(6,)],
        expanded_names=["z"],
        make_initial_point_fn=start,
    )
    # More threads would only queue for Python's lock.
    trace = nutpie.sample(target, draws=draws, cores=1, save_warmup=False, **settings)
    z = trace.posterior["z"].values
    if z.shape[:2] != (settings["chains"], draws) or np.isnan(z).any():
        raise KeyboardInterrupt  # nutpie swallows it, and returns what it has
    unknowns = np.array([[_kernels.unfold(x, values["frame"])[0][:6] for x in row] for row in z])
    statistics = {name: trace.sample_stats[name].values for name in STATISTICS}
    return np.moveaxis(unknowns, -1, 0), statistics


class Step(pytensor.graph.Op):
    """A compiled ``function(vector, table)`` as a step of a PyMC model.

    `shapes` are those of what it returns: a value and, if that is to have a gradient, its
    derivatives by the vector.
    """

    __props__ = ("function", "shapes")
    default_output = 0

    def __init__(self, function: Callable[[Array, Array], Any], *shapes: tuple[int, ...]) -> None:
        self.function, self.shapes = function, shapes

    def make_node(self, *inputs: Any) -> Any:
        outputs = [pt.tensor(shape=shape, dtype="float64") for shape in self.shapes]
        return pytensor.graph.Apply(self, [pt.as_tensor(x) for x in inputs], outputs)

    def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
        results = self.function(*inputs)
        for output, result in zip(outputs, results if outputs[1:] else [results], strict=True):
            output[0] = result

    def connection_pattern(self, node: Any) -> list[list[bool]]:
        return [[True, False], [False, False]]

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        chain = Step(_kernels.chain_rule, (6,)) if self.shapes[0] else pt.mul
        return [chain(cotangents[0], outputs[1]), pytensor.gradient.DisconnectedType()()]

    L_op: Any = pullback  # its name before PyTensor 3


@numba_funcify.register(Step)
def _step_for_numba(op: Step, **kwargs: Any) -> Any:
    return op.function.compiled()
