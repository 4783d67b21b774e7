"""Curves as they were found, through the steps that prepare them, and onto one grid."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fdboot_cli.curves.attributes import Attributes, Column, Role, own_columns
from fdboot_cli.curves.regridding import ends, ways_to_one_grid
from fdboot_cli.curves.sample import Curves
from fdboot_cli.curves.traces import Visits, traces_of, with_traces
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.equal_values import without_rounding
from fdboot_cli.errors import InputError, counted, in_words, located, option, quoted
from fdboot_cli.preparing import stage, steps
from fdboot_cli.preparing.options import RESTART
from fdboot_cli.preparing.signs import refuse_divisors_of_both_signs
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.averaging import averaged, check_averaging, divisors_in
from fdboot_cli.reading.checks.missing import refuse_faulty_cells
from fdboot_cli.reading.found import Found
from fdboot_cli.reading.one_grid import padded, regridded, size_on
from fdboot_cli.reading.options import ReadOptions
from fdboot_cli.reading.recordings import RECORDING

_SAME = 1e-4  # of a step; times that differ by less are one point
_PERCENT = 101  # points, over which cycles of unequal length are stretched unless told otherwise


def prepared(found: Found, options: ReadOptions) -> Found:
    if not options.prepares:
        return regridded(found, options) if options.regrids else found
    if options.missing == "error":
        refuse_faulty_cells(found, options)
    if options.average_first:
        check_averaging(found.curves, options)
    found = _filtered(found, options)
    has_grid = options.regrids or options.window or options.bin or options.align
    if options.cut and not has_grid and np.ptp(np.fmax.reduce(found.own_times, axis=1)):
        options = replace(options, normalise=_PERCENT)
    if options.average_first:
        found = _averaged_and_rescaled(found, options)
    else:
        found = _on_one_grid(_rescaled(found, options), options)
    grid = f"stretched to {options.normalise} points" if options.normalise else ""
    grid = f"interpolated at steps of {options.step}" if options.step else grid
    said, curves = list(options.in_words(grid)), found.curves
    baselines = np.abs([[trace.baseline] for trace in traces_of(curves)])
    curves = replace(curves, values=without_rounding(curves.values, abs(curves.values) + baselines))
    curves = replace(curves, steps=(*curves.steps, *said), log=curves.log or bool(options.log))
    found = found._replace(curves=curves.noting(f"The curves were {in_words(said)}."))
    return _positive(found, options) if curves.log else found


def _on_one_grid(found: Found, options: ReadOptions) -> Found:
    return regridded(found, options) if options.regrids else _on_shared_times(found, options)


def _averaged_and_rescaled(found: Found, options: ReadOptions) -> Found:
    """Trials need one grid to be averaged, so here the grid comes ahead of the other steps."""
    spans = None
    if options.normalise:
        spans = np.column_stack(ends(found.own_times, found.curves.values))
    trials = _on_one_grid(found, replace(options, align=None, bin=None))
    found = _rescaled(averaged(trials, options, spans), options)
    if options.normalise:
        return found._replace(times=None)
    return _on_shared_times(found, options)


def _own_points(found: Found) -> Iterator[tuple[str, Floats, Floats]]:
    """Each curve's place for a message, its times and its values, without any padding."""
    rows = zip(found.curves.names, found.own_times, found.curves.values, strict=True)
    for name, times, values in rows:
        known = np.isfinite(times)
        yield f"the curve {quoted(name)}", times[known], values[known]


def _with_pieces(found: Found, pieces: list[stage.Piece], are_moved: bool) -> Found:
    """With new values for each curve; and with new times too, if they `are_moved`."""
    times, values = (padded(each) for each in zip(*pieces, strict=True))
    found = found._replace(curves=replace(found.curves, values=values))
    if not are_moved:
        return found
    return Found(found.curves, found.file_of, found.removal, times)


def _filtered(found: Found, options: ReadOptions) -> Found:
    """Through the steps up to the window. A recording had most of them before it was cut."""
    function = stage.function_of(options.apply, options.folder)
    pieces = []
    traces = []
    rows = zip(_own_points(found), traces_of(found.curves), strict=True)
    for (place, times, values), trace in rows:
        with located(place):
            if not options.cut:
                values, trace = stage.filtered(times, values, options, function, trace)
            # Any other cut has taken its window already.
            if options.window and options.cut in (None, RESTART):
                times, values = stage.in_window(times, values, options.window)
        pieces.append((times, values))
        traces.append(trace)
    found = found._replace(curves=with_traces(found.curves, traces))
    return _with_pieces(found, pieces, bool(options.own_grids or options.window))


def _rescaled(found: Found, options: ReadOptions) -> Found:
    """Through the steps from the alignment to the bins."""
    curves = found.curves
    pieces = []
    traces = []
    lacking = 0
    divisors = np.ones(len(curves.values))
    if options.divisor_column:
        divisors = divisors_in(curves, options.divisor_column)
    rows = zip(_own_points(found), divisors, traces_of(curves), strict=True)
    for (place, times, values), divisor, trace in rows:
        with located(place):
            times, values, trace = stage.rescaled(times, values, options, divisor, trace)
        if options.bin:
            lacking += int(np.isnan(values).sum())
            size = size_on(curves.axis, options.bin)
            trace = replace(trace, visits=(Visits.of(times, values, "bin", size),))
            times, values = steps.binned(times, values, size)
        pieces.append((times, values))
        traces.append(trace)
    curves = with_traces(curves, traces)
    refuse_divisors_of_both_signs(curves)
    if lacking:
        values_are = counted(lacking, "value is", "values are")
        curves = curves.noting(f"{values_are} missing; each bin has the mean of its others.")
    axis = curves.axis
    if options.align or (axis.kind in ("position", "label") and options.bin):
        units = {"clock": "Hours", "date": "Days", "day": "Days", "weekday": "Days"}
        unit = units.get(axis.kind, axis.name)
        axis = replace(axis, kind="number", name=unit, labels=(), wraps=False)
    are_moved = found.times is not None or bool(options.align or options.bin)
    return _with_pieces(found._replace(curves=replace(curves, axis=axis)), pieces, are_moved)


def _on_shared_times(found: Found, options: ReadOptions) -> Found:
    """Aligned curves keep the part that all of them have, unless holes are to be kept."""
    if (times := found.times) is None:
        return found
    curves, known = found.curves, np.isfinite(times)
    marked = np.rint(times[known] / np.nanmedian(np.diff(times, axis=1)) / _SAME)
    marks, firsts, places = np.unique(marked, return_index=True, return_inverse=True)
    points = np.array([float(f"{x:.12g}") for x in times[known][firsts]])
    if len(marks) > (3 if options.align or options.bin else 1.5) * times.shape[1]:
        raise InputError(
            f"the curves have {len(marks):,} different times between them. Put them on one grid:"
        ).offering(*ways_to_one_grid(times[0, known[0]])[1:2], {"normalise": _PERCENT})
    values = np.full((len(times), len(points)), np.nan)
    values[known.nonzero()[0], places] = curves.values[known]
    kept = np.ones(len(points), bool)
    if options.align and options.missing != "keep":
        kept = steps.within(points, times[:, 0].max(), np.nanmax(times, axis=1).min())
        curves = curves.noting("Only the part that all aligned curves have was kept.")
    if kept.sum() < 2:
        said = "the curves have under two points in common. Check the steps, or keep all points:"
        raise InputError(said).offering({"missing": "keep"})
    curves = replace(curves, values=values[:, kept], axis=replace(curves.axis, points=points[kept]))
    return found._replace(curves=curves, times=None)


def _positive(found: Found, options: ReadOptions) -> Found:
    curves = found.curves
    if not (bad := curves.values <= 0).any():
        return found
    curve, point = np.argwhere(bad)[0]
    said = (
        f"what is not positive has no logarithm: {bad.sum():,} of the values. The first is "
        f"{curves.values[curve, point]:.6g}, in {quoted(curves.names[curve])} at "
        f"{curves.axis.label(curves.axis.points[point])}."
    )
    if options.missing == "error":
        raise InputError(
            f"{said} Leave out --log, keep another part with --window, or take them as missing, "
            "which biases the mean upwards:"
        ).offering({"missing": "keep"}, {"missing": "drop"})
    curves = curves.warning(f"{said} They were taken as missing, which biases the mean upwards.")
    return found._replace(curves=replace(curves, values=np.where(bad, np.nan, curves.values)))


def with_recordings_as_subjects(curves: Curves, options: ReadOptions) -> Curves:
    """Where there is but one, or one in each group, its cycles are all that can be resampled."""
    if Role.SUBJECT in curves.attributes:
        return curves
    recordings = curves.attributes[RECORDING]
    are_several = any(len(set(recordings.keys[rows])) > 1 for rows in curves.rows_by(Role.GROUP))
    if are_several or options.average_first:
        return curves.having({Role.SUBJECT: recordings}).warning(*_doubts_about_recordings(curves))
    own: Attributes = {
        key: x for key, x in curves.attributes.items() if key is not Role.LIKELY_SUBJECT
    }
    return replace(curves, attributes=own, are_cycles=True).noting(
        f"{'Each group is' if len(set(recordings.keys)) > 1 else 'All curves are'} from one "
        "recording, so the band is about that recording alone, and not about other subjects."
    )


def _doubts_about_recordings(curves: Curves) -> Iterator[str]:
    """Where a column or the recordings' names show that a subject has several of them."""
    recordings = curves.attributes[RECORDING]
    hints = {
        f"the column {name} shows": (column, f"Give {option('--subject', name)}.")
        for name, column in own_columns(curves.attributes).items()
        if vocabulary.names_subject(name)
    }
    hints["their names suggest"] = (
        Column.of(RECORDING, map(vocabulary.subject_in, recordings.labels)),
        "If they are, say which part of a name is the subject's, as with --file-pattern "
        "'{subject}_{trial}.csv' --subject subject.",
    )
    for evidence, (subjects, remedy) in hints.items():
        with_hint = curves.having({Role.LIKELY_SUBJECT: subjects})
        by_subject = with_hint.rows_by(Role.GROUP, Role.LIKELY_SUBJECT)
        count = with_hint.count(Role.LIKELY_SUBJECT)
        # A part of the name that only tells the groups apart is no subject.
        groups = len(curves.rows_by(Role.GROUP))
        if groups < len(by_subject) < len(curves.rows_by(Role.GROUP, RECORDING)):
            yield (
                f"each of the {len(set(recordings.keys)):,} recordings was taken as a subject, but "
                f"{evidence} that they are of only {count:,}, so the band is likely too narrow. "
                f"{remedy}"
            )
            return
