"""`fdboot bands`."""

from pathlib import Path
from typing import Any

import click

from fdboot_cli.cli import options
from fdboot_cli.cli.console import show_log
from fdboot_cli.cli.drawing import (
    band_options,
    checked_figure,
    draw_bands,
    draw_curves,
    take_settings,
)
from fdboot_cli.cli.file_options import file_options, read_files
from fdboot_cli.inference import defaults


@click.command()
@click.argument("file", type=options.PATH)
@band_options(("mean",), defaults.METRIC, defaults.NAMED_SIZES)
@file_options
def bands(
    file: Path,
    out: Path | None,
    csv: Path | None,
    curves_figure: Path | None,
    jobs: int | None,
    quiet: bool,
    overwrite: bool,
    **given: Any,
) -> None:
    """Draw confidence bands for the curves in FILE.

    FILE is text (CSV, TSV, .ts, .arff), a workbook, or an R, MATLAB, NumPy or Parquet file, and may
    be gzipped or zipped. The options from --object on are needed only where the file does not show
    the answer; fdboot asks for them then.
    """
    show_log(quiet)
    out = checked_figure(out, csv, curves_figure, [file])
    settings = take_settings(given, defaults.NAMED_SIZES)
    curves = read_files([file], given)
    if curves_figure:
        draw_curves(curves, file.name, curves_figure, overwrite)
    if out or csv:
        draw_bands(curves, settings, out, csv, jobs=jobs, overwrite=overwrite)
