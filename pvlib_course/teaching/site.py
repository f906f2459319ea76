"""The Sphinx extension that `_config.yml` names, which fits Jupyter Book to this book."""

import hashlib
import os
import shutil
from pathlib import Path
from typing import Any

from pvlib_course.teaching._explorer import STATIC_VARIABLE

_HERE = Path(__file__).parent


def package_fingerprint() -> str:
    """A hash of the package's source, which changes whenever a chapter's results might.

    Returns
    -------
    str
        16 hexadecimal digits.

    Examples
    --------
    >>> len(package_fingerprint())
    16
    """
    digest = hashlib.sha256()
    for path in sorted(_HERE.parent.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts and path.suffix != ".css":
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _configure(app: Any, config: Any) -> None:
    """Add the book's style, and choose the cache of executed chapters."""
    config.html_static_path.append(str(_HERE / "static"))
    config.html_favicon = str(_HERE / "static" / "favicon.svg")
    config.html_context["default_mode"] = "auto"  # without it the theme logs an error
    # The parent theme's own top bar would repeat the search box, and take over the phone's menu.
    config.html_theme_options["navbar_persistent"] = []
    # Jupyter's cache knows only the notebooks' code, so each state of the package gets its own.
    config.pvlib_course_fingerprint = package_fingerprint()
    cache = Path(app.outdir).parent / ".jupyter_cache" / config.pvlib_course_fingerprint
    if not cache.exists():
        shutil.rmtree(cache.parent, ignore_errors=True)
    config.nb_execution_cache_path = str(cache)


def _drop_thebe(app: Any, page: str, template: str, context: dict, doctree: Any) -> None:
    """Jupyter Book adds Thebe's script even when it is off, twice, which is a console error."""
    scripts = context["script_files"]
    scripts[:] = [js for js in scripts if "thebe" not in f"{js.filename}{js.attributes}"]


def setup(app: Any) -> dict[str, bool]:
    """Sphinx's entry point.

    Parameters
    ----------
    app : sphinx.application.Sphinx

    Returns
    -------
    dict
        Tells Sphinx that it may build pages in parallel.

    Examples
    --------
    Sphinx calls this itself. From then on, explorers show their version that needs no kernel.

    >>> from unittest.mock import Mock, patch
    >>> with patch.dict(os.environ):
    ...     _ = setup(Mock())
    ...     os.environ["PVLIB_COURSE_STATIC"]
    '1'
    """
    os.environ[STATIC_VARIABLE] = "1"  # inherited by the kernels that execute the chapters
    app.add_config_value("pvlib_course_fingerprint", "", "env")
    app.connect("config-inited", _configure)
    app.connect("html-page-context", _drop_thebe)
    app.add_css_file("book.css")
    return {"parallel_read_safe": True, "parallel_write_safe": True}
