"""Finding the inputs, and writing outputs that are whole and that replace no measurement."""

import glob
import os
import re
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path

#: What our own outputs hold near their start. Only such files are ever replaced unasked.
TABLE_MARK, PICTURE_MARK = b"file,name,i_sc,v_oc,", b"Software\0pvlib-course"

_NOT_DATA = re.compile(
    r"\.(png|jpe?g|gif|bmp|tiff?|svg|pdf|docx?|pptx?|html?|md|py|pyc|ipynb|ini|db|lnk)",
    re.IGNORECASE,
)
_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)  # reserved on Windows


def inputs(paths: list[Path], fail: Callable[[str], None]) -> list[Path]:
    """The files named, and those in the folders named, each once."""
    found: dict[str, Path] = {}
    for given in paths:
        # Windows leaves patterns such as *.txt to the program.
        matches = [] if os.path.lexists(given) else sorted(glob.glob(str(given)))
        for path in [Path(match) for match in matches] or [given]:
            files = list(_walk(path, fail)) if os.path.isdir(path) else [path]
            if not files:
                fail(f"{path}: This folder holds no data files.")
            for file in files:
                found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def _walk(folder: Path, fail: Callable[[str], None]) -> Iterator[Path]:
    for root, folders, names in os.walk(folder, onerror=lambda error: fail(str(error))):
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__")))
        for path in (Path(root, name) for name in sorted(names)):
            skip = path.name.startswith((".", "~$")) or _NOT_DATA.fullmatch(path.suffix)
            if not skip and os.path.isfile(path) and not _is_ours(path, TABLE_MARK):
                yield path


def _is_ours(path: Path, mark: bytes) -> bool:
    try:
        with path.open("rb") as file:
            return mark in file.read(200)
    except OSError:
        return False


def _identity(path: Path) -> object:
    """The same for every name of a file: through links, and in any letter case."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


def check_table(path: Path, files: list[Path]) -> None:
    """Refuse, before any work is done, a path that the table must not be written to."""
    if _identity(path) in map(_identity, files):
        raise ValueError(f"--out {path} is one of the inputs; choose another name.")
    if path.exists() and not path.is_file():
        raise ValueError(f"--out {path} is not a file; give a name such as results.csv.")
    if path.suffix.lower() in (".xlsx", ".xls", ".json"):
        raise ValueError(f"--out writes CSV, not {path.suffix}; give a name such as results.csv.")
    path.parent.mkdir(parents=True, exist_ok=True)


def write(path: Path, data: bytes) -> None:
    """Put the whole file in place at once, or leave things as they were."""
    temporary = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, path)
    except OSError as error:
        raise OSError(f"Could not write {path}: {error.strerror or error}.") from None
    finally:
        temporary.unlink(missing_ok=True)


class PictureFolder:
    """Hands out a safe, unused file name for each curve's picture."""

    def __init__(self, folder: Path, protected: list[Path]) -> None:
        if folder.exists() and not folder.is_dir():
            raise ValueError(f"--plot {folder} is a file; give a folder.")
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.protected = set(map(_identity, protected))
        self.taken: set[str] = set()
        self.counts: dict[str, int] = {}

    def path_for(self, name: str) -> Path:
        """A path directly in the folder, whatever `name` holds."""
        words = re.sub(r"[^\w-]+", "_", name).strip("_-")
        stem = words.encode()[:150].decode(errors="ignore") or "curve"
        stem = f"{stem}_" if _DEVICES.fullmatch(stem) else stem
        while True:
            count = self.counts[stem] = self.counts.get(stem, 0) + 1
            path = self.folder / (f"{stem}_{count}.png" if count > 1 else f"{stem}.png")
            if path.name.casefold() not in self.taken and self._is_free(path):
                self.taken.add(path.name.casefold())
                return path

    def _is_free(self, path: Path) -> bool:
        if _identity(path) in self.protected or path.is_symlink():
            return False
        return not path.exists() or (path.is_file() and _is_ours(path, PICTURE_MARK))
