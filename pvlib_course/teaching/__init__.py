"""What the chapters need besides the methods: figures, explorers and checks for exercises."""

from pvlib_course._core import keep_released_paths
from pvlib_course.teaching import plots
from pvlib_course.teaching._checking import check
from pvlib_course.teaching._explorer import Choice, Slider, explore
from pvlib_course.teaching.plots import show

__all__ = ["Choice", "Slider", "check", "explore", "plots", "show"]
keep_released_paths(__name__, "checking explorer exercises")
