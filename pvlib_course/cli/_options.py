"""The options of ``pvlib-course analyze``."""

import argparse
import csv
import re
from pathlib import Path
from typing import Any

_FOR_THE_READER = (
    "columns", "units", "area", "sheet", "curve_column", "split", "delimiter", "decimal",
    "encoding", "temp_cell", "cells_in_series",
)  # fmt: skip
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def add_to(parser: argparse.ArgumentParser) -> None:
    """Give the parser its arguments."""
    parser.add_argument(
        "paths", nargs="+", type=Path, metavar="FILE_OR_FOLDER", help="text files or .xlsx"
    )
    add = parser.add_argument_group("the device").add_argument
    add(
        "--temperature", "--temp-cell", dest="temp_cell", type=float, metavar="C",
        help="cell temperature in Celsius (default: the file's, if it states one)",
    )  # fmt: skip
    add(
        "--cells-in-series", "--cells", type=int, metavar="N",
        help="with the temperature, this gives the ideality factor",
    )  # fmt: skip
    add("--area", type=float, metavar="CM2", help="turns a current density into amperes")

    add = parser.add_argument_group("reading (most files need none of these)").add_argument
    add("--columns", type=_list, metavar="V,I", help="by heading, or by position from 0")
    add("--units", metavar="UNITS", help="of voltage, current or both: mA/cm2, or mV,mA")
    add("--sheet", help="of a workbook, by name or by position from 0 (default: all)")
    add("--curve-column", metavar="COLUMN", help="the id that tells a long table's curves apart")
    add("--no-split", dest="split", action="store_false", help="keep a column's sweeps together")
    add("--delimiter", type=lambda text: _DELIMITERS.get(text, text), help="a character, or tab")
    add("--decimal", choices=[".", ","], metavar="MARK", help="a point or a comma")
    add("--encoding", help="such as cp1251")

    add = parser.add_argument_group("fitting").add_argument
    add("--v-min", type=float, metavar="V", help="fit no point below this")
    add("--v-max", type=float, metavar="V", help="fit no point above this")
    add("--bayes", action="store_true", help="sample the posterior too (needs the bayes extra)")
    add("--seed", type=int, default=0, help="for --bayes (default: 0)")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print a list with one object a curve, not tables")
    add("--out", type=Path, metavar="FILE.csv", help="write a table with one row a curve")
    add("--plot", type=Path, metavar="DIR", help="write a picture of each curve to this folder")


def _list(text: str) -> list[str]:
    return next(csv.reader([text.replace("\n", " ")], skipinitialspace=True), [])


def for_the_reader(options: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `read_curves`."""
    return {name: getattr(options, name) for name in _FOR_THE_READER}


def for_the_analysis(options: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `analysis.analyze`."""
    return {name: getattr(options, name) for name in ("v_min", "v_max", "bayes", "seed")}


def as_typed(message: str) -> str:
    """An error of the reader, with its options written as on the command line."""
    message = message.replace("columns=(0, 1)", "--columns 0,1")
    return re.sub(r"\b(units|area|sheet|decimal|encoding)=(?=['\d])", r"--\1 ", message)
