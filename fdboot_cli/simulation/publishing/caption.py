"""The caption of a run's figure."""

import pandas as pd

from fdboot_cli.engine.schemes import SCHEMES
from fdboot_cli.simulation.publishing import design
from fdboot_cli.simulation.publishing.figure_rows import FigureRows
from fdboot_cli.simulation.publishing.intervals import counts_replications
from fdboot_cli.simulation.publishing.labels import values_in_words


def caption_for(shown: FigureRows) -> str:
    """Say what a reader needs to judge the figure, in a line for each topic."""
    rows = shown.rows
    lines = [
        [*_resamples(shown), design.replications(shown.run, rows)],
        [_intervals(shown), _horizontal_lines(shown)],
        [_under_l2(shown), *_about_double(shown)],
        [design.failures(rows) if shown.y != "failed" else ""],
    ]
    return "\n".join(" ".join(filter(None, sentences)) for sentences in lines if any(sentences))


def _resamples(shown: FigureRows) -> list[str]:
    sentences = []
    for scheme, rows in shown.rows.groupby("resampling", sort=False):
        keys = [key for key in ("B1", "B2") if key != shown.x and rows[key].any()]
        sizes = [f"{key} = {values_in_words(rows[key][rows[key] > 0])}" for key in keys]
        if sizes:
            sentences.append(f"{SCHEMES[scheme].title.capitalize()}: {', '.join(sizes)}.")
    return sentences


def _intervals(shown: FigureRows) -> str:
    rows = shown.rows.dropna(subset=shown.y)
    is_wilson = counts_replications(shown.run.plan, rows, shown.y)
    if not is_wilson.any() and rows[f"{shown.y}_se"].isna().all():
        return "The Monte Carlo errors are not known."
    marks = "Bars"
    if shown.x == "t":
        marks = "Shading"
    elif rows[shown.x].hasnans:
        marks = "Bars and shading"
    if is_wilson.all():
        return f"{marks}: 95% Wilson intervals."
    if is_wilson.any():
        return f"{marks}: 95% Monte Carlo intervals, Wilson's for shares of replications."
    return f"{marks}: 95% Monte Carlo intervals."


def _under_l2(shown: FigureRows) -> str:
    if not design.has_l2_ball(shown.rows):
        return ""
    if shown.x == "t" and shown.y != "bias":
        return "Under L2 this is for the limits that are drawn, and not for the L2 ball."
    return design.L2_BALL if shown.y == "coverage" else ""


def _about_double(shown: FigureRows) -> list[str]:
    rows = shown.rows[shown.rows["method"] == "double"]
    if rows.empty:
        return []
    if shown.y != "coverage" or shown.x == "t":
        return ["“double” describes the single band."]
    sentences = ["“double” is the bootstrap's own estimate of the single band's coverage."]
    for scheme, of_scheme in rows.groupby("resampling", sort=False):
        nested = values_in_words(_nested(shown, of_scheme))
        if nested:
            sentences.append(
                f"{SCHEMES[scheme].title.capitalize()} “double” averages over {nested} of the B1 "
                "resamples, each with all B2 of its own, which estimates the same number."
            )
    return sentences


def _nested(shown: FigureRows, rows: pd.DataFrame) -> list[int | None]:
    """`nested` has a column only where it has several values."""
    if "nested" in shown.run.plan.names_of("method"):
        return list(rows["nested"])
    return [config.nested for config in shown.run.plan.configs]


def _horizontal_lines(shown: FigureRows) -> str:
    if shown.rows.dropna(subset=shown.y)[shown.x].hasnans:
        return f"A method that has no {shown.x} is a horizontal line."
    return ""
