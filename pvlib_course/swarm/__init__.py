"""Fitting one or two diodes by particle swarm, on NumPy, numba or OpenCL.

The method follows "Multicores and GPU utilization in parallel swarm algorithm for parameter
estimation of photovoltaic cell model", Applied Soft Computing 40 (2016) 58-63,
doi:10.1016/j.asoc.2015.10.054, which the docs call "the paper".
"""

from pvlib_course._core import keep_released_paths
from pvlib_course.diode import TwoDiodeParameters, two_diode_current
from pvlib_course.swarm._opencl_backend import OpenCL
from pvlib_course.swarm._opencl_devices import OPENCL_HELP, Device, NoDeviceError, devices
from pvlib_course.swarm._problem import default_bounds
from pvlib_course.swarm._result import SwarmResult
from pvlib_course.swarm._rule import PAPER, Rule
from pvlib_course.swarm._search import fit, fitness

__all__ = ["OPENCL_HELP", "PAPER", "Device", "NoDeviceError", "OpenCL", "Rule", "SwarmResult"]
__all__ += ["TwoDiodeParameters", "default_bounds", "devices", "fit", "fitness"]
__all__ += ["two_diode_current"]
keep_released_paths(
    __name__,
    "finish numba_backend numpy_backend opencl_backend opencl_devices problem projection result "
    "rule search",
    two_diode="pvlib_course.diode",
)
