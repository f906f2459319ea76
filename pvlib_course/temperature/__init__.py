"""Predicting a module's temperature, with empirical formulas and with neural networks.

`train` and `load` need the ``neural`` extra, and import TensorFlow when first called.
"""

from pvlib_course._core import keep_released_paths
from pvlib_course.temperature import formulas, inputs, study
from pvlib_course.temperature._model import ExtrapolationWarning, TemperatureModel, load
from pvlib_course.temperature._network import import_keras
from pvlib_course.temperature._training import train

__all__ = ["ExtrapolationWarning", "TemperatureModel", "formulas", "import_keras", "inputs"]
__all__ += ["load", "study", "train"]
keep_released_paths(__name__, "model training")
