"""The checks behind `teaching.check`, one module a chapter."""

from pvlib_course import DiodeParameters

CELL = DiodeParameters(0.7608, 3.107e-7, 0.03655, 52.89, 0.03897)  # the R.T.C. France cell
DEVICES = {"a cell": CELL, "a module": DiodeParameters(9.5, 2e-10, 0.3, 400.0, 1.6)}
