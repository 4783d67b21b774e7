"""`fdboot bands`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from fdboot_cli.cli import options, results
from fdboot_cli.cli.band_options import band_options, take_settings
from fdboot_cli.cli.console import meter
from fdboot_cli.cli.file_options import file_options, files, inputs_of, read_files
from fdboot_cli.cli.help import command
from fdboot_cli.cli.results import Outputs, output_options

if TYPE_CHECKING:
    from fdboot_cli.curves.sample import Curves
    from fdboot_cli.inference.settings import Settings


@command(
    "fdboot bands curves.xlsx --out band.pdf",
    "fdboot bands gait/trials --value knee --normalise 101 \\",
    "  --file-pattern '{subject}_{visit}_{trial}.csv' --subject subject --group visit",
)
@files
@output_options(results.verbose, options.jobs, of_figure=[results.separate])
@file_options
@band_options()
def bands(files: tuple[Path, ...], jobs: int | None, **given: Any) -> None:
    """Draw a confidence band for the mean curve, or for another statistic.

    The band says where the population's mean lies. To ask whether one curve is normal, use
    `fdboot predict`.

    FILE is text (CSV, TSV, .ts, .arff), a workbook, or an R, MATLAB, NumPy, Parquet, Stata, SAS or
    SPSS file, and may be gzipped or zipped. Several files, a folder or a quoted pattern make one
    sample. Where a file does not show how to read it, fdboot says which option it needs.
    """
    outputs, settings = Outputs.of(given, inputs_of(files)), take_settings(given)
    curves = read_files(files, given)
    outputs.show_curves(curves, files)
    draw_bands(curves, settings, outputs, jobs)


def draw_bands(
    curves: "Curves", settings: "Settings", outputs: Outputs, jobs: int | None, credit: str = ""
) -> None:
    from fdboot_cli.inference.bands import compute_bands

    if outputs.need_result:
        with meter(len(curves.by_group()), "groups") as progress:
            result = compute_bands(curves, settings, jobs, progress)
        outputs.write(result, credit)
