"""The commands for curves. Each hands its flags to the Python function, and prints the answer."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import fdboot_cli
from fdboot_cli.api.options import BANDS, DIFFERENCE, PREDICT, REGRESS
from fdboot_cli.cli.console import log, meter, show_log
from fdboot_cli.cli.help import PATH, command, flags
from fdboot_cli.inference.options import NAMED_METRICS, sizes
from fdboot_cli.options import Option, read_all
from fdboot_cli.plots.look import LOOK, Look
from fdboot_cli.reading.options import READING, ReadOptions
from fdboot_cli.values import name

if TYPE_CHECKING:
    from fdboot_cli.curves.sample import Curves

_DEFAULT_FIGURE = "bands.png"
_EVERYDAY = "subject where value normalise out csv xlabel ylabel"
files = click.argument("files", metavar="FILE...", nargs=-1, required=True, type=PATH)


class _Console:
    """A command's `Listener`."""

    meter = staticmethod(meter)

    def __init__(self, needs_answer: bool) -> None:
        self.warnings, self._needs_answer = list[str](), needs_answer

    def has_read(self, title: str, curves: "Curves") -> None:
        click.echo(f"{title}: " + "\n  ".join(curves.account()))
        for warning in curves.warnings:
            log.warning("%s: %s", title, warning)

    def has_drawn_curves(self) -> None:
        if not self._needs_answer:
            click.get_current_context().exit()

    def warn(self, messages: Sequence[str]) -> None:
        self.warnings += messages


def _ask(question: str, curves: Any, given: dict[str, Any]) -> None:
    from fdboot_cli.reports.findings import describe

    show_log(given["quiet"])
    if not any(map(given.get, ("out", "csv", "summary", "curves_file"))):
        given["out"] = _DEFAULT_FIGURE
    console = _Console(any(map(given.get, ("out", "csv", "summary", "new"))))
    answer = getattr(fdboot_cli, question)(curves, **given, listener=console)
    click.echo("\n".join(["", *describe(answer._result, given.get("verbose", False))]))
    for warning in console.warnings:
        log.warning("%s", warning)


@command(
    "fdboot bands curves.xlsx --out band.pdf",
    "fdboot bands gait/trials --value knee --normalise 101 \\",
    "  --file-pattern '{subject}_{visit}_{trial}.csv' --subject subject --group visit",
    everyday=f"statistic level versus group {_EVERYDAY}",
)
@files
@flags(BANDS)
def bands(files: tuple[Path, ...], **given: Any) -> None:
    """Draw a confidence band for the mean curve, or for another statistic.

    The band says where the population's mean lies. To ask whether one curve is normal, use
    `fdboot predict`. The figure is bands.png, if no other file is asked for.

    FILE is text (CSV, TSV, .ts, .arff), a workbook, or an R, MATLAB, NumPy, Parquet, Stata, SAS or
    SPSS file, and may be gzipped or zipped. Several files, a folder or a quoted pattern make one
    sample, and - is standard input. Where a file does not show how to read it, fdboot lists the
    options that work.
    """
    _ask("bands", files, given)


@command(
    "fdboot difference weather --groups Atlantic,Continental",
    "fdboot difference before.csv after.csv --paired --summary stretches.csv",
    "fdboot difference growth.csv --group diet --control standard",
    everyday=f"group groups control paired {_EVERYDAY}",
)
@files
@flags(DIFFERENCE)
def difference(files: tuple[Path, ...], **given: Any) -> None:
    """Find where two or more groups differ, and by how much.

    Each band is for one group minus another, and all of them hold together. The groups are the
    values of --group, or objects in a file (--object A,B). Without --group, each FILE is a group,
    and may be a folder. As FILE, `weather` is the bundled temperatures, grouped by region.
    """
    _ask("difference", files, given)


@command(
    "fdboot regress spectra.csv --formula fat",
    "fdboot regress trials.csv --join subjects.csv --subject subject \\",
    "  --formula 'age + group * visit' --terms group:visit",
    everyday=f"formula anova terms join {_EVERYDAY}",
)
@files
@flags(REGRESS, required="formula")
def regress(files: tuple[Path, ...], **given: Any) -> None:
    """Find where the curves depend on age, dose, group or other facts about them.

    A linear model is fitted at each point. Each term gets a band, and all of them hold together.
    For repeated measures give --subject. FILE is read as in `fdboot bands`.
    """
    _ask("regress", files, given)


@command(
    "fdboot predict healthy.csv --new patient.csv",
    "fdboot predict all.csv --where group=control --new all.csv --new-where group=patient",
    everyday=f"new new_where level {_EVERYDAY}",
)
@files
@flags(PREDICT)
def predict(files: tuple[Path, ...], **given: Any) -> None:
    """Draw the band that a new curve should stay in, and say whether yours do.

    FILE holds the reference curves, and is read as in `fdboot bands`, which gives the band for
    their mean. With --subject, the band is for one trial of a new subject.
    """
    _ask("predict", files, given)


@command(
    "fdboot inspect study.xlsx",
    "fdboot inspect trials --value knee",
    everyday="object sheet lines layout id time value columns where na missing",
)
@files
@flags(READING)
def inspect(files: tuple[Path, ...], **given: Any) -> None:
    """Show what is in a file, and the ways to read it as curves.

    Each reading that is listed has been tried. Add its options to any other command.
    """
    from fdboot_cli.reading.inspection import inspection

    for line in inspection(files, ReadOptions(**read_all(READING, given))):
        click.echo(line)


_PANELS = (
    *("mean", "variance", "median_fm", "median_radius"),
    *("trimmed_mean_fm", "trimmed_mean_radius"),
)
_PAPER_SIZES = 399, 399
_EXTREMES = {"temperature": ("warmest", "coldest"), "precipitation": ("wettest", "driest")}
_DATA = {
    "variable": Option(
        "The data",
        "|".join(_EXTREMES),
        "What was measured.",
        name(_EXTREMES, "variable"),
        "temperature",
    ),
    "group": Option("The data", "region", "A band for each.", name(["region"], "group")),
}
_PAPER = {
    **{
        key: each
        for key, each in BANDS.items()
        if key not in (*READING, "verbose", "versus", "summary")
    },
    "statistic": BANDS["statistic"]._replace(default=_PANELS),
    "metric": BANDS["metric"]._replace(default="L2"),
    **sizes(_PAPER_SIZES),
}


@command(
    "fdboot weather --out bands.png",
    "fdboot weather --statistic mean --metric auto --group region",
    everyday="variable group statistic level metric out csv curves_file",
)
@flags(_DATA | _PAPER)
def weather(**given: Any) -> None:
    """Draw the paper's bands for 35 Canadian weather stations."""
    from fdboot_cli.api.outputs import check_outputs, write_figure
    from fdboot_cli.datasets.weather import CREDIT, load

    variable, group = read_all(_DATA, {key: given.pop(key) for key in _DATA}).values()
    chosen = read_all(_PAPER, given)
    check_outputs([chosen["out"], rainbow := chosen["curves_file"]], [chosen["csv"]])
    given |= {key: chosen[key] for key in ("statistic", "metric")}
    if chosen["metric"] in NAMED_METRICS:
        given |= {"B1": chosen["B1"] or _PAPER_SIZES[0], "B2": chosen["B2"] or _PAPER_SIZES[1]}
    curves = load(variable, by_region=group is not None)
    click.echo(f"Daily {variable} at {len(curves.names)} Canadian stations. {CREDIT}.")
    if not rainbow or chosen["out"] or chosen["csv"]:
        _ask("bands", curves, given | {"curves_file": None, "verbose": True})
    if rainbow:
        from fdboot_cli.plots.curves import draw_curves

        look = Look(**read_all(LOOK, given))
        title = "From the {} station (red) to the {} (purple)".format(*_EXTREMES[variable])
        order = list(curves.values.mean(axis=1).argsort()[::-1])
        pages = draw_curves(look.labelled(curves.ungrouped().take(order)), title, look)
        write_figure(rainbow, pages, look.dpi, chosen["overwrite"])
