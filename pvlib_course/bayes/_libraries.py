"""Importing the 'bayes' extra, and the calls that differ between ArviZ 0.23 and ArviZ 1."""

import warnings
from types import ModuleType
from typing import Any

from pvlib_course._core import require


def library(name: str) -> ModuleType:
    """Import part of the extra, without ArviZ 0.23's daily announcement of its successor."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
        return require(name, "bayes")


def trace_from(groups: dict[str, dict[str, Any]], dims: dict[str, list[str]]) -> Any:
    """An InferenceData in ArviZ 0.23, a DataTree in ArviZ 1."""
    az = library("arviz")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*chain.*draw", UserWarning)  # more chains than draws
        if az.__version__.startswith("0."):
            return az.from_dict(**groups, dims=dims)
        return az.from_dict(groups, dims=dims)
