"""The curves of several files or columns as one sample, and what --normalise and --step do."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fdboot_cli.curves import regridding
from fdboot_cli.curves.axis import Axis
from fdboot_cli.curves.limits import check_shape
from fdboot_cli.curves.sample import Curves
from fdboot_cli.curves.stacking import places_on, shared_axis, stacked
from fdboot_cli.curves.traces import with_visits
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.errors import InputError, counted, quoted
from fdboot_cli.preparing.options import step_size
from fdboot_cli.reading.checks.missing import refuse_faulty_cells
from fdboot_cli.reading.found import Found, removal_by_name
from fdboot_cli.reading.options import ReadOptions

# In one unit of such an axis.
SECONDS = {"date": 86_400, "day": 86_400, "weekday": 86_400, "clock": 3600}


def as_one(parts: Mapping[str, Found], options: ReadOptions) -> Found:
    every = list(parts.values())
    if len(every) == 1:
        return every[0]
    samples = {name: replace(each.curves, missing=options.missing) for name, each in parts.items()}
    sizes = [len(each.curves.values) for each in every]
    if options.own_grids:
        _check_kinds(parts)
        width = max(each.curves.values.shape[1] for each in every)
        check_shape(max(sum(sizes), 2), width)
        axis, times = every[0].curves.axis, np.full((sum(sizes), width), np.nan)
        places: list[Integers] = [np.arange(each.curves.values.shape[1]) for each in every]
        for each, stop, size in zip(every, np.cumsum(sizes), sizes, strict=True):
            times[stop - size : stop, : each.curves.values.shape[1]] = each.own_times
    else:
        axis, times = _shared_axis(samples), None
        places, width = [places_on(axis, each.axis) for each in samples.values()], len(axis.points)
    curves = stacked(list(samples.values()), axis, places, width)
    owners, starts = np.repeat(np.arange(len(every)), sizes), np.cumsum([0, *sizes])

    def locate(curve: int, point: int) -> tuple[str, str]:
        part, row = owners[curve], curve - starts[owners[curve]]
        own = np.flatnonzero(places[part] == point)
        return every[part].locate(row, own[0]) if len(own) else (list(parts)[part], "")

    matched = frozenset[str]().union(*(each.matched for each in every))
    return Found(curves, locate, partial(removal_by_name, curves), times, matched=matched)


def padded(rows: Sequence[Floats]) -> Floats:
    """To the length of the longest, with NaN."""
    check_shape(max(len(rows), 2), width := max(2, *map(len, rows)))
    found = np.full((len(rows), width), np.nan)
    for row, own in zip(found, rows, strict=True):
        row[: len(own)] = own
    return found


def _shared_axis(samples: Mapping[str, Curves]) -> Axis:
    try:
        return shared_axis(samples)
    except InputError as error:
        if (axis := next(iter(samples.values())).axis).labels:
            raise
        raise error.offering(*regridding.ways_to_one_grid(axis.points)) from None


def _check_kinds(parts: Mapping[str, Found]) -> None:
    kinds = {each.curves.axis.kind: name for name, each in parts.items()}
    if len({kind if kind in SECONDS else "" for kind in kinds}) > 1:
        one, other, *_ = kinds.values()
        raise InputError(
            f"{one} and {other} have different kinds of grid. Write their times alike."
        )


def regridded(found: Found, options: ReadOptions) -> Found:
    curves, times, bridge = found.curves, found.own_times, options.missing == "interpolate"
    if curves.axis.kind == "label":
        raise InputError(
            "the points are words, with nothing between them. Give a --grid of numbers."
        )
    if options.missing == "error":
        refuse_faulty_cells(found, options)
    firsts, lasts = regridding.ends(times, curves.values)
    if not np.isfinite(firsts).any():
        raise InputError("no curve has a value. Check --value and --columns.")
    inside = (times > firsts[:, None]) & (times < lasts[:, None])
    if lacking := int((inside & ~np.isfinite(curves.values)).sum()):
        cells = counted(lacking, "cell within a curve is", "cells within curves are")
        curves = curves.noting(f"{cells} empty; short gaps were bridged.")
    if options.normalise:
        shares = (times - firsts[:, None]) / (lasts - firsts)[:, None]
        curves = with_visits(curves, 100 * np.nan_to_num(shares), "normalise")
        values = regridding.normalised(times, curves.values, options.normalise, bridge)
        axis = Axis(np.linspace(0, 100, options.normalise), name="Share of each curve (%)")
        lengths = np.isfinite(curves.values).sum(axis=1)
        extremes = " to ".join(f"{each:,}" for each in sorted({lengths.min(), lengths.max()}))
        curves = curves.noting(f"Curves of {extremes} points were stretched to 0–100%.")
        curves = replace(curves, values=values, axis=axis)
    else:
        curves = _stepped(found._replace(curves=with_visits(curves, times, "step")), options)

    return Found(curves, found.file_of, found.removal)


def size_on(axis: Axis, text: str) -> float:
    """Of a step or a bin, in the grid's unit."""
    size, is_time = step_size(text)
    if is_time and axis.kind not in SECONDS:
        raise InputError(
            f"the grid is of plain numbers. Give {text} in their unit, with no letters."
        )
    return size / SECONDS[axis.kind] if is_time else size


def _stepped(found: Found, options: ReadOptions) -> Curves:
    curves, times, axis = found.curves, found.own_times, found.curves.axis
    step = size_on(axis, str(options.step))
    firsts, lasts = regridding.ends(times, curves.values)
    whole, common = (np.nanmin(firsts), np.nanmax(lasts)), (np.nanmax(firsts), np.nanmin(lasts))
    first, last = whole if options.missing == "keep" else common
    shortest = quoted(curves.names[np.nanargmin(lasts - firsts)])
    if last - first < step:
        raise InputError(
            f"the curves have less than one step of {options.step} in common; the shortest is "
            f"{shortest}. Give a smaller --step, or --missing keep; for trials that start at "
            "different times, give --normalise 101 instead."
        )
    grid = regridding.multiples(step, first, last, len(times))
    bridge = options.missing == "interpolate"
    values = [
        regridding.interpolated(*each, grid, bridge)
        for each in zip(times, curves.values, strict=True)
    ]
    curves = curves.noting(f"The curves were interpolated at steps of {options.step}.")
    if np.ptp(whole) - (last - first) > step:
        said = (
            f"the part from {axis.label(first)} to {axis.label(last)} was kept, which all curves "
            f"have; the shortest is {shortest}. With --missing keep, the band covers the rest too."
        )
        small = last - first < np.ptp(whole) / 2
        curves = curves.warning(f"only {said}") if small else curves.noting(f"Only {said}")
    kind = "number" if axis.kind == "position" else axis.kind
    axis = replace(axis, points=grid, kind=kind, labels=())
    return replace(curves, values=np.array(values), axis=axis, stepped=True)
