"""``pvlib-course analyze``: read, extract, fit and report, one file after another."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from pvlib_course import io
from pvlib_course._core import require
from pvlib_course.analysis import analyze
from pvlib_course.cli import _files, _options, _results
from pvlib_course.cli._terminal import complain, say
from pvlib_course.curve import IVCurve


def run(options: argparse.Namespace) -> int:
    """Analyse every file, and return 1 if anything failed."""
    failures: list[str] = []

    def fail(message: str) -> None:
        failures.append(message)
        complain(_options.as_typed(message))

    _check(options)
    files = _files.inputs(options.paths, fail)
    if options.out:
        _files.check_table(options.out, files)
    protected = [*files, *filter(None, [options.out])]
    pictures = _files.PictureFolder(options.plot, protected) if options.plot else None

    records = []
    # Printed tables show the progress themselves; with disable=None only a terminal gets a bar.
    for path in tqdm(files, unit=" files", delay=2, disable=None if options.json else True):
        curves = []
        with _reporting(fail, f"{path}: ", repeated=f"{path.name}: "):
            curves = io.read_curves(path, **_options.for_the_reader(options))
        for curve in curves:
            analysis = analyze(curve, **_options.for_the_analysis(options))
            place = f"{path}: " if len(curves) == 1 else f"{path}, curve {curve.name!r}: "
            for error in analysis.errors:
                fail(place + error)
            records.append(_results.record(str(path), analysis))
            if not options.json:
                say(_results.text(str(path), analysis))
            if pictures:
                from pvlib_course.cli._picture import png

                with _reporting(fail, place):
                    _files.write(pictures.path_for(curve.name), png(analysis))

    if options.out and records:
        with _reporting(fail):
            _files.write(options.out, _results.as_csv(records))
    if options.json:
        say(_results.as_json(records))
    elif len(records) > 1:
        say(_results.overview(records))
    return int(bool(failures))


def _check(options: argparse.Namespace) -> None:
    """A bad option is one mistake, and must not be blamed on every file."""
    names = "columns", "units", "area", "delimiter", "decimal", "temp_cell", "cells_in_series"
    try:
        io.check_options(**{name: getattr(options, name) for name in names})
    except ValueError as error:
        raise ValueError(_options.as_typed(str(error))) from None
    analyze(IVCurve([0, 1], [1, 0]), **_options.for_the_analysis(options))
    if options.bayes:
        require("pymc", "bayes")


@contextmanager
def _reporting(fail: Callable[[str], None], place: str = "", repeated: str = "") -> Iterator[None]:
    """Whatever goes wrong with one file or curve is reported, and stops no other."""
    try:
        yield
    except OSError as error:
        fail(place + (f"{error.strerror}." if error.strerror else str(error)))
    except ValueError as error:
        fail(place + str(error).removeprefix(repeated))
    except Exception as error:
        fail(f"{place}{type(error).__name__}: {error}")
