"""What every part of the package shares."""

import numpy as np
from numpy.typing import NDArray

from pvlib_course._core.imports import keep_released_paths, require
from pvlib_course._core.machine import cores
from pvlib_course._core.notes import Note, as_notes, note
from pvlib_course._core.report import Report, aligned, counted, titled

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
