"""Bayesian estimation of the single-diode model's parameters. Sampling needs the 'bayes' extra."""

from pvlib_course._core import keep_released_paths
from pvlib_course.bayes import symbolic
from pvlib_course.bayes._posterior import Posterior
from pvlib_course.bayes._priors import TADA_PRIORS, Prior
from pvlib_course.bayes._sampling import sample

__all__ = ["TADA_PRIORS", "Posterior", "Prior", "sample", "symbolic"]
keep_released_paths(__name__, "posterior priors sampling")
