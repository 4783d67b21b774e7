"""One table with the methods side by side, and the sentences that explain its entries."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from fdboot_cli.engine.schemes import SCHEMES
from fdboot_cli.errors import listing, located
from fdboot_cli.simulation.plan.rows import Plan
from fdboot_cli.simulation.publishing import choosing, design, labels
from fdboot_cli.simulation.publishing.choosing import FINISHED, Where
from fdboot_cli.simulation.publishing.entries import entries_for
from fdboot_cli.simulation.publishing.intervals import counts_replications, replications_behind
from fdboot_cli.simulation.results import Run
from fdboot_cli.simulation.summary.appendix import is_test, label_in_words
from fdboot_cli.simulation.summary.shares import wilson_interval

log = logging.getLogger(__name__)

_MOST_COLUMNS = 6  # of entries, which is what fits across a page


class Heading(NamedTuple):
    """What a column of entries is of. The last two are empty where they need not be said."""

    method: str
    variant: str
    measure: str


_Cells = dict[tuple[str, ...], dict[Heading, str]]  # the entries, by the labels of their row


@dataclass(frozen=True)
class Comparison:
    """A table in words. Each row has a label for each of `keys` and an entry for each heading."""

    keys: list[str]
    headings: list[Heading]
    labels: list[list[str]]
    entries: list[list[str]]  # one is empty where there is no value
    sentences: list[str]


def comparison(run: Run, where: Where, values: Sequence[str]) -> Comparison:
    """Build the table of the measures named in `values`, or of the usual ones.

    Each version of each method has a column for each measure. If that is too wide for a page, the
    measures go in rows, and after them whatever tells the versions of a method apart.
    """
    plan = run.plan
    rows = choosing.chosen_rows(run, where)
    measures = _measures(run, rows, values)
    rows = _of_methods_with(rows, measures)
    variant_keys, moved_keys = _keys_of_variants(plan, rows)
    keys = [*_cell_keys(plan, rows), *moved_keys]
    sentences = [*design.design_sentences(run, rows), *_about_entries(plan, rows, measures)]
    versions = [_version(row, variant_keys) for _, row in rows.iterrows()]
    for key in moved_keys:
        repeated = _repeated_for_each_value(rows, key)
        if len(repeated) > len(rows):
            sentences.append(f"A method without {key} is repeated for each value of it.")
        rows = repeated
    rows = labels.sorted_by(rows, keys)

    texts = entries_for(rows, measures, labels.group_numbers(rows, keys))
    row_labels = rows[keys].map(label_in_words)
    if "resampling" in keys:
        row_labels["resampling"] = [SCHEMES[x].title if x else "" for x in row_labels["resampling"]]
    counts = rows[FINISHED].astype(str)
    if _count(rows, [*keys, FINISHED]) > _count(rows, keys):
        texts["R"] = counts
    elif counts.nunique() > 1 or not run.is_finished:
        row_labels["R"] = counts

    cells: _Cells = {}
    for position, row in rows.iterrows():
        of_row = cells.setdefault(tuple(row_labels.loc[position]), {})
        for measure, text in texts.loc[position].items():
            if text:
                of_row[Heading(*_version(row, variant_keys), measure)] = text
    headings = _in_order(cells, versions, list(texts.columns))
    return _laid_out(list(row_labels.columns), headings, cells, list(texts.columns), sentences)


def _measures(run: Run, rows: pd.DataFrame, values: Sequence[str]) -> list[str]:
    """Where a method failed, the share of failures follows the coverage, asked for or not."""
    with located("--values"):
        measures = list(dict.fromkeys(choosing.measure_named(name, rows) for name in values))
    for measure in measures:
        choosing.require_measure(run, rows, measure, "--values")
    if not measures:
        usual = ["coverage", "width"]
        if _asks_for_power(run.plan, rows):
            usual.append("power")
        measures = [measure for measure in usual if rows[measure].notna().any()]
    if not measures and not (rows["failed"] > 0).any():
        measures = [name for name in ("bias", "rmse") if rows[name].notna().any()] or ["seconds"]
    if "failed" not in measures and (rows["failed"] > 0).any():
        place = measures.index("coverage") + 1 if "coverage" in measures else len(measures)
        measures.insert(place, "failed")
    return measures


def _asks_for_power(plan: Plan, rows: pd.DataFrame) -> bool:
    if plan.first.predict:
        return any(config.predict and config.predict.shift for config in plan.configs)
    has_test = any(is_test(of_method) for _, of_method in rows.groupby("method"))
    return has_test or plan.first.question is not None


def _of_methods_with(rows: pd.DataFrame, measures: list[str]) -> pd.DataFrame:
    """Leave out the methods that have nothing to show."""
    asked = [measure for measure in measures if measure != "failed"] or measures
    has_entry = rows[asked].notna().any(axis=1) | (rows["failed"] > 0)
    is_shown = rows["method"].isin(rows["method"][has_entry])
    if not is_shown.all():
        left_out = listing(rows["method"][~is_shown].unique())
        log.info("Left out, for having no %s: %s.", " or ".join(asked), left_out)
    return rows[is_shown]


def _keys_of_variants(plan: Plan, rows: pd.DataFrame) -> tuple[list[str], list[str]]:
    """Give the labels that stand under a method's name, and those for which there is no room."""
    across = [key for key in labels.variant_keys(plan, rows) if rows[key].nunique(dropna=False) > 1]
    if "resampling" in across and rows["resampling"].nunique() == 1:
        across.remove("resampling")
    moved: list[str] = []
    while across and _count(rows, ["method", *across]) > _MOST_COLUMNS:
        moved.insert(0, across.pop())
    return across, moved


def _version(row: pd.Series, variant_keys: list[str]) -> tuple[str, str]:
    return row["method"], labels.facts(row, variant_keys)


def _repeated_for_each_value(rows: pd.DataFrame, key: str) -> pd.DataFrame:
    """Copy the rows of a method that lacks the key, so that it stands beside every other."""
    has_key = rows[key].notna().groupby(rows["method"]).transform("any")
    if has_key.all():
        return rows
    copies = [rows[~has_key].assign(**{key: value}) for value in rows[key].dropna().unique()]
    return pd.concat([rows[has_key], *copies], ignore_index=True)


def _cell_keys(plan: Plan, rows: pd.DataFrame) -> list[str]:
    """Give the labels that vary, but none that only repeats the population's name."""
    keys = ["process", *labels.sample_keys(plan), "statistic", *plan.names_of("statistic")]
    keys += ["n", "metric", "level"]
    told = [key for key in labels.source_keys(plan) if not labels.varies(rows, key, ["process"])]
    return [key for key in keys if rows[key].nunique(dropna=False) > 1 and key not in told]


def _count(rows: pd.DataFrame, keys: list[str]) -> int:
    return int(labels.group_numbers(rows, keys).nunique())


def _laid_out(
    keys: list[str],
    headings: list[Heading],
    cells: _Cells,
    measures: list[str],
    sentences: list[str],
) -> Comparison:
    if len(headings) > _MOST_COLUMNS and len(measures) > 1:
        stacked: _Cells = {}
        for row_labels, of_row in cells.items():
            for measure in measures:
                stacked[*row_labels, measure] = {
                    heading._replace(measure=""): text
                    for heading, text in of_row.items()
                    if heading.measure == measure
                }
        keys = [*keys, "measure"]
        cells = {row_labels: of_row for row_labels, of_row in stacked.items() if of_row}
        headings = list(dict.fromkeys(heading._replace(measure="") for heading in headings))
    entries = [[of_row.get(heading, "") for heading in headings] for of_row in cells.values()]
    return Comparison(keys, headings, list(map(list, cells)), entries, sentences)


def _in_order(cells: _Cells, versions: list[tuple[str, str]], measures: list[str]) -> list[Heading]:
    """Put the columns of one method together, and within it those of one version."""
    headings = {heading for of_row in cells.values() for heading in of_row}
    methods = [method for method, _ in versions]

    def place(heading: Heading) -> tuple[int, int, int]:
        version = versions.index((heading.method, heading.variant))
        return methods.index(heading.method), version, measures.index(heading.measure)

    return sorted(headings, key=place)


def _about_entries(plan: Plan, rows: pd.DataFrame, measures: list[str]) -> list[str]:
    sentences = ["Monte Carlo standard errors are in brackets."]
    sentences += _about_unanimous_shares(plan, rows, measures)
    if "coverage" in measures:
        if plan.first.predict:
            sentences.append("The coverage is the share of new curves wholly inside the band.")
        if design.has_l2_ball(rows):
            sentences.append(design.L2_BALL)
        if (rows["method"] == "double").any():
            sentences.append(
                "The coverage under double is the bootstrap's own estimate of that under single."
            )
    if "seconds" in measures and rows["seconds_shared"].any():
        sentences.append("The seconds of fdboot's methods are for work that they share.")
    return [sentence for sentence in [*sentences, design.failures(rows)] if sentence]


def _about_unanimous_shares(plan: Plan, rows: pd.DataFrame, measures: list[str]) -> list[str]:
    """A share of 0 or 1 has a standard error of 0, which must not be read as certainty."""
    examples: list[tuple[int, float]] = []
    for measure in measures:
        if measure != "failed":
            is_unanimous = counts_replications(plan, rows, measure) & rows[measure].isin([0, 1])
            counts = replications_behind(rows, measure)[is_unanimous]
            examples += zip(counts, rows[measure][is_unanimous], strict=True)
    if not examples:
        return []
    count, share = min(examples)
    lower, upper = wilson_interval(share, count)
    places = max(2, math.ceil(-math.log10(upper - lower)) + 1)
    return [
        f"An error of 0 is no certainty: {share * count:.0f} of {count} has the 95% Wilson "
        f"interval {lower:.{places}f} to {upper:.{places}f}."
    ]
