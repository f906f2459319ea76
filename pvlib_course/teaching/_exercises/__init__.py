"""The checks behind `teaching.check`, one module a chapter."""
