"""Fitting the single-diode model to a measured curve, with no guess from the user.

`least_squares` is the fit for work. `Fit` and `judge` are shared with the swarm and the posterior.
"""

from pvlib_course.fit._five_points import five_points, spread_points
from pvlib_course.fit._least_squares import least_squares
from pvlib_course.fit._result import Fit, FitResult
from pvlib_course.fit._verdict import Verdict, judge

__all__ = ["Fit", "FitResult", "Verdict", "five_points", "judge", "least_squares", "spread_points"]
