"""The one way in which the package compiles, with numba.

Compiling takes many seconds, and one curve takes a fraction of a second without it. So a `kernel`
runs as plain Python until the work proves long, unless its machine code is already on disk.

numba checks stored code against the file that defines a function, but not against the files that
it calls into. Here the code is stored under a hash of all the sources that could reach it.
"""

import hashlib
import os
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache, update_wrapper
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

PATIENCE = 10.0  # seconds of uncompiled work before compiling, which takes about as long
_ROOT = Path(__file__).parents[1]
_OPTIONS = {"error_model": "numpy"}  # a division by zero gives inf or NaN, as in NumPy

_spent = 0.0  # seconds, on uncompiled kernels
_plain = ContextVar("plain", default=False)
_lock = threading.RLock()
_unregistered: list[tuple[Any, Any, dict[str, Any]]] = []  # numba is imported only when needed
_dispatchers: dict[Any, "Kernel"] = {}
_announced: set[str] = set()


def helper(function: Function, *, replaces: Any = None, **options: Any) -> Function:
    """Let kernels call `function`. If it `replaces` a plain twin, compiled calls to that run it."""
    _unregistered.append((replaces or function, function, options))
    return function


def kernel(function: Function, *, always: bool = False, **options: Any) -> Any:
    """Make a `Kernel`, with numba's `options`. One that is `always` compiled never runs plain."""
    made = Kernel(function, always, options)
    helper(function, replaces=made, **options)
    return made


def compile_from_now_on() -> None:
    """Say that a long job is coming, so that no time is lost on running kernels uncompiled."""
    global _spent
    _spent = np.inf


@contextmanager
def uncompiled() -> Iterator[None]:
    """Run kernels as plain Python, with the silent overflow of machine code."""
    with ExitStack() as stack, np.errstate(all="ignore"):
        stack.callback(_plain.reset, _plain.set(True))
        yield


@contextmanager
def announced(what: str) -> Iterator[None]:
    """Say that compiling is under way: in a notebook while it lasts, elsewhere once a process."""
    text = f"pvlib_course is compiling {what}, which can take half a minute..."
    ipython = sys.modules.get("IPython")
    with ExitStack() as stack:
        if ipython and hasattr(ipython.get_ipython(), "kernel"):
            shown = ipython.display.display({"text/html": text}, raw=True, display_id=True)
            stack.callback(shown.update, {"text/html": ""}, raw=True)
        elif what not in _announced and sys.stderr:
            _announced.add(what)
            print(text, file=sys.stderr, flush=True)
        yield


class _NotYet(Exception):
    """There is no stored code, and too little work so far to pay for compiling."""


class Kernel:
    """A function that runs as plain Python or as machine code, whichever is quicker."""

    def __init__(self, function: Callable[..., Any], always: bool, options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        self.function, self.always, self.options = function, always, options
        self.package = function.__module__.split(".")[1]
        self.sources = _hash_when_imported(self.package)
        self.dispatcher: Any = None
        self.stored: bool | None = None  # whether there may be code on disk; None until we look

    def __call__(self, *arguments: Any) -> Any:
        global _spent
        if _plain.get():
            return self.function(*arguments)
        if self.stored is None:
            folder = _folder(self.package, self.sources)
            self.stored = folder is not None and any(folder.glob("*/*"))
        if self.stored or self.due():
            try:
                return (self.dispatcher or self.compiled())(*arguments)
            except _NotYet:
                self.stored = False
        start = time.perf_counter()
        with uncompiled():
            result = self.function(*arguments)
        _spent += time.perf_counter() - start
        return result

    def due(self) -> bool:
        """Whether compiling is worth its wait."""
        return self.always or _spent > PATIENCE

    def compiled(self) -> Any:
        """numba's version of the function, which compiles or loads when it is first called."""
        with _lock:
            numba = _numba()
            while _unregistered:
                name, function, options = _unregistered.pop()
                register = numba.extending.overload(name, _OPTIONS | options, strict=False)
                register(_returning(function))
            if self.dispatcher is None:
                # Files that have changed since their import say nothing about what is running.
                unchanged = self.sources == _hash(self.package)
                folder = _folder(self.package, self.sources) if unchanged else None
                usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
                options = _OPTIONS | self.options | {"nogil": True, "cache": folder is not None}
                dispatcher = numba.njit(self.function, **options)
                numba.config.CACHE_DIR = usual
                _dispatchers[dispatcher], self.dispatcher = self, dispatcher
        return self.dispatcher


def _returning(function: Any) -> Callable[..., Any]:
    return lambda *arguments, **keywords: function


@cache
def _numba() -> Any:
    """Import numba, and ask to be told whenever it finds no stored code and starts to compile."""
    import numba.extending
    from numba.core import event

    notices = ExitStack()

    class Listener(event.Listener):
        def on_start(self, happening: Any) -> None:
            if ours := _dispatchers.get(happening.data["dispatcher"]):
                if not ours.due():
                    raise _NotYet
                notices.enter_context(announced(f"its {ours.package} module"))

        def on_end(self, happening: Any) -> None:
            if happening.data["dispatcher"] in _dispatchers:
                notices.close()

    event.register("numba:compile", Listener())
    return numba


def _hash(package: str) -> str:
    """A hash of all that a package's kernels can import: itself, `_core` and the top modules."""
    paths = [path for place in (package, "_core", ".") for path in _ROOT.glob(f"{place}/*.py")]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(paths))).hexdigest()[:12]


_hash_when_imported = cache(_hash)


@cache
def _folder(package: str, sources: str) -> Path | None:
    """Where code from these sources is stored, or None. Code from other sources is removed."""
    installation = hashlib.sha256(os.fsencode(_ROOT)).hexdigest()[:8]
    users = platformdirs.user_cache_path("pvlib_course")
    for root in filter(None, [os.environ.get("NUMBA_CACHE_DIR"), _ROOT / "__pycache__", users]):
        folder = Path(root, f"compiled-{installation}", package, sources)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        for stale in set(folder.parent.iterdir()) - {folder}:
            shutil.rmtree(stale, ignore_errors=True)
        return folder
    return None
