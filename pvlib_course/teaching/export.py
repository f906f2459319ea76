"""Writing a copy of the book for a reader or a class to work in."""

from pathlib import Path

import nbformat

_PACKAGE = Path(__file__).resolve().parent.parent


def write_book(folder: str | Path, *, student: bool = False) -> tuple[list[Path], list[Path]]:
    """Write the chapters, and what ``jupyter-book build`` needs, into `folder`.

    A file that is already there is never replaced. To get a fresh one, rename or delete it.

    Parameters
    ----------
    folder : path
        Made if it does not exist.
    student : bool
        Leave out the solutions. The exercises keep their checks.

    Returns
    -------
    written, kept : list of Path
        The new files, and the existing ones that differ from the book's.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "_toc.yml").write_text("my own contents")
    ...     written, kept = write_book(folder)
    >>> written[0].name, [path.name for path in kept]
    ('_config.yml', ['_toc.yml'])
    """
    # A wheel has the book inside the package; a checkout has it beside the package.
    book = _PACKAGE / "_book" if (_PACKAGE / "_book").is_dir() else _PACKAGE.parent
    pages = [path for path in (book / "chapters").iterdir() if path.suffix in (".ipynb", ".md")]
    written, kept = [], []
    for source in [book / "_config.yml", book / "_toc.yml", *sorted(pages)]:
        content = source.read_bytes()
        if student and source.suffix == ".ipynb":
            content = _without_solutions(content)
        target = Path(folder) / source.relative_to(book)
        if _create(target, content):
            written.append(target)
        elif not (target.is_file() and target.read_bytes() == content):
            kept.append(target)
    return written, kept


def _without_solutions(content: bytes) -> bytes:
    """A notebook file, less its cells that are tagged as solutions."""
    notebook = nbformat.reads(content.decode(), as_version=4)
    notebook.cells = [c for c in notebook.cells if "solution" not in c.metadata.get("tags", [])]
    return f"{nbformat.writes(notebook)}\n".encode()


def _create(path: Path, content: bytes) -> bool:
    """Write a new file, whole or not at all. False if the name is taken."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        file = path.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except BaseException:  # a half-written chapter would later be kept as the reader's work
        path.unlink()
        raise
    return True
