"""What `bands` and `difference` share: the reading options, and reading with an account of it."""

from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fdboot_cli.cli.console import log
from fdboot_cli.cli.options import several
from fdboot_cli.reading import options as reading

if TYPE_CHECKING:
    from fdboot_cli.reading.curves import Curves


def _text(flag: str, metavar: str, text: str, multiple: bool = False) -> Callable[[Any], Any]:
    return click.option(flag, metavar=metavar, help=text, multiple=multiple)


def _one_of(flag: str, choices: tuple[str, ...], text: str) -> Callable[[Any], Any]:
    return click.option(flag, type=click.Choice(choices, case_sensitive=False), help=text)


file_options = several(
    _text("--ylabel", "TEXT", "What the values are, for the figure."),
    _text("--xlabel", "TEXT", "What the grid is, for the figure."),
    _text("--group", "COLUMN", "The column that says which group a curve is in."),
    _text(
        "--subject", "COLUMN", "Average each subject's curves; `names` takes it from their names."
    ),
    _text("--where", "COLUMN=VALUE", "Keep these rows; with != leave them out. Repeatable.", True),
    _one_of("--period", reading.PERIODS, "Cut one timestamped series into curves."),
    _text(
        "--object", "NAME", "Which variable of an R, MATLAB or NumPy file, or file of a zip.", True
    ),
    _one_of("--layout", reading.LAYOUTS, "Where each curve is in the file."),
    _text("--lines", "LIST", "The lines or rows that hold the table, such as 1,3:40 or 12:"),
    _text("--columns", "LIST", "The values' columns: names, numbers, FIRST:LAST.", True),
    _text("--drop", "LIST", "Columns to ignore, given likewise.", True),
    click.option("--header/--no-header", default=None, help="The first row is names or the grid."),
    click.option("--index/--no-index", default=None, help="The first column is names or the grid."),
    _text("--id", "COLUMNS", "The column that names the curves, or several: A,B."),
    _text("--time", "COLUMN", "The column that holds the grid."),
    _text("--value", "COLUMN", "The column of values in a long file."),
    _text("--grid", "LIST", "The grid: 0.25,0.5,1, or FIRST:LAST, or a vector in the file."),
    _text("--na", "CODE", "A value that means missing, such as -999. Repeatable.", True),
    _one_of(
        "--missing",
        reading.MISSING_RULES,
        "What to do with a curve that lacks a value.  [default: error]",
    ),
    _one_of("--decimal", reading.DECIMAL_MARKS, "The decimal mark."),
    _one_of("--dates", reading.DATE_ORDERS, "Day first or month first."),
    _text("--sheet", "NAME", "The sheet of a workbook."),
    _text("--encoding", "NAME", "The text encoding, such as cp1250."),
)


def read_file(path: Path, given: dict[str, Any]) -> "Curves":
    from fdboot_cli.reading.from_file import read_curves

    options = {field.name: given[field.name] for field in fields(reading.ReadOptions)}
    curves = read_curves(path, reading.read_options(options))
    click.echo(f"{path}: " + "\n  ".join(curves.account()))
    for warning in curves.warnings:
        log.warning("%s: %s", path, warning)
    return labelled(curves, given)


def labelled(curves: "Curves", given: dict[str, Any]) -> "Curves":
    axis = replace(curves.axis, name=given["xlabel"] or curves.axis.name)
    return replace(curves, axis=axis, value_name=given["ylabel"] or curves.value_name)
