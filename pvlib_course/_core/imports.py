"""Importing optional dependencies, and modules that have moved."""

import sys
import warnings
from importlib import import_module
from types import ModuleType


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or raise an ImportError with the line that installs its extra."""
    try:
        with warnings.catch_warnings():  # ArviZ 0.23 announces its successor once a day
            warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
            return import_module(module)
    except ModuleNotFoundError as error:
        raise ImportError(
            f"This needs {error.name}, which comes with the '{extra}' extra of pvlib_course. "
            f'In the folder of the project, run: pip install ".[{extra}]"'
        ) from error


def keep_released_paths(package: str, private: str, **moved: str) -> None:
    """Let programs and pickles find modules under the paths that a release gave them.

    `private` lists those that have since gained an underscore. `moved` gives others' full paths.
    """
    for name, path in ({name: f"{package}._{name}" for name in private.split()} | moved).items():
        module = sys.modules[f"{package}.{name}"] = import_module(path)
        setattr(sys.modules[package], name, module)
