"""The features of an I-V curve, read from its points with no model of the device.

`extract` does everything. `find_steps` and `step_features` are its two halves. The method follows
Ma et al., IEEE Journal of Photovoltaics 9 (2019) 1405, doi:10.1109/JPHOTOV.2019.2928477.
"""

from pvlib_course.features._extract import extract, find_steps, step_features
from pvlib_course.features._results import NAMES, Features, Line, Segmentation, Step

__all__ = ["NAMES", "Features", "Line", "Segmentation", "Step", "extract", "find_steps"]
__all__ += ["step_features"]
