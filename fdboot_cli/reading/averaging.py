"""--average-first: one curve for each subject, ahead of the steps that noise would mislead."""

import numpy as np

from fdboot_cli.curves.attributes import Column, Role, find, own_columns
from fdboot_cli.curves.sample import Curves, average
from fdboot_cli.curves.traces import Trace, trace_of_average, traces_of, with_traces
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import InputError, counted, located, quoted
from fdboot_cli.reading.checks.missing import settle_missing
from fdboot_cli.reading.found import Found
from fdboot_cli.reading.options import ReadOptions


def check_averaging(curves: Curves, options: ReadOptions) -> None:
    """Refuse where there are no subjects, or where the order of the steps cannot matter."""
    if Role.SUBJECT not in curves.attributes:
        raise InputError(
            "--average-first needs to know whose trials the curves are. Say so with --subject, or "
            "leave the option out."
        )
    if any(trace.division for trace in traces_of(curves)):
        raise InputError(
            "these curves were divided when they were read, so it is too late to average them "
            "first. Give --average-first to that reading."
        )
    if options.align and options.normalise and not options.baseline:
        raise InputError(
            "--align has no effect on averages of stretched trials, since they keep their grid in "
            "per cent. Leave it out; or in place of --normalise, give --step."
        )
    is_nonlinear = options.align or options.divide_by or options.log or curves.log
    if not (is_nonlinear or options.keeps_trials):
        raise InputError(
            "--average-first has no effect unless the curves are then aligned, divided or taken as "
            "logarithms, since each subject's trials are averaged in any case. Leave it out."
        )


def refuse_if_nothing_was_averaged(curves: Curves) -> None:
    """For a whole sample. One of its groups may well have a single trial of each subject."""
    if {trace.trials for trace in traces_of(curves)} == {1}:
        raise InputError(
            "--average-first has no effect, since no subject has several trials that are alike in "
            "their group, their panel and the columns of any formula. Check --subject, or leave "
            "the option out."
        )


def averaged(found: Found, options: ReadOptions, spans: Floats | None) -> Found:
    """Average each subject's trials, which are on one grid.

    The rule of --missing is applied to the trials, so that `drop` loses a trial and not its
    subject. `spans` has each trial's first and last time, if the trials were stretched. An average
    then gets times over its trials' mean span, so that --baseline keeps its unit.
    """
    trials = settle_missing(found.curves, options, found.locate, fewest=1).with_dropped()
    apart = _columns_of_formula(trials, options)
    owned = trials.rows_by(Role.GROUP, Role.PANEL, Role.SUBJECT, *apart)
    is_used = ~trials.is_empty
    used = [[row for row in rows if is_used[row]] or rows for rows in owned]

    curves = _one_for_each_subject(trials, apart, used)
    if options.divisor_column:
        curves = _with_mean_divisor(curves, trials, options.divisor_column, used)
    if not options.is_part:
        refuse_if_nothing_was_averaged(curves)
    _check_count(curves, options)

    times = None
    if spans is not None:
        firsts, lasts = np.array([average(spans[rows]) for rows in used]).T
        times = np.linspace(firsts, lasts, len(curves.axis.points), axis=1)

    def locate(curve: int, point: int) -> tuple[str, str]:
        return found.file_of(owned[curve][0])

    def removal(subjects: list[int]) -> str:
        return found.removal([row for subject in subjects for row in owned[subject]])

    return Found(curves, locate, removal, times)


def _columns_of_formula(curves: Curves, options: ReadOptions) -> list[str]:
    wanted = {name.casefold() for name in options.kept_apart}
    return [name for name in own_columns(curves.attributes) if name.casefold() in wanted]


def _one_for_each_subject(trials: Curves, apart: list[str], used: list[list[int]]) -> Curves:
    traces = traces_of(trials)
    merged: list[Trace] = [trace_of_average([traces[row] for row in rows]) for rows in used]
    curves = with_traces(trials.by_subject(*apart), merged)
    if apart:
        telling = [curves.attributes[Role.SUBJECT], *(curves.attributes[name] for name in apart)]
        curves = curves.having({Role.NAME: Column.combined(telling)})
    counts = sorted({len(rows) for rows in used})
    each = f"{counts[0]:,}" if len(counts) == 1 else f"{counts[0]:,} to {counts[-1]:,}"
    total = int((~trials.is_empty).sum())
    return curves.noting(
        f"Averaged {counted(total, 'trial')} into {counted(len(used), 'curve')}, of {each} each."
    )


def _with_mean_divisor(curves: Curves, trials: Curves, name: str, used: list[list[int]]) -> Curves:
    """A column that differs between a subject's trials is averaged with them."""
    divisors = divisors_in(trials, name)
    if all(len(set(divisors[rows])) == 1 for rows in used):
        means = divisors[[rows[0] for rows in used]]
    else:
        means = np.array([divisors[rows].mean() for rows in used])
        curves = curves.noting(f"Each is divided by the mean {name} of its trials.")
    column = find(trials.attributes, name).name
    return curves.having({column: Column.of(column, means)})


def divisors_in(curves: Curves, name: str) -> Floats:
    with located("divide_by"):
        column = find(curves.attributes, name)
        if column.values.dtype.kind not in "fiu":
            raise InputError(f"{column.with_examples()} must hold numbers.")
    return column.values.astype(np.float64)


def _check_count(curves: Curves, options: ReadOptions) -> None:
    if options.is_part or curves.count(Role.SUBJECT) > 1:
        return
    raise InputError(
        f"all trials are of {quoted(curves.names[0])}, so --average-first leaves too few curves. "
        "Give the trials of several subjects, or leave the option out."
    )
