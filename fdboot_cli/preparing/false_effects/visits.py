"""Straight lines between sparse visits, and wide bins, miss a curve that bends or climbs.

How far they miss depends on when a curve was measured. So one smooth curve is fitted to all
visits, and put through the step at each curve's own times.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fdboot_cli.curves.sample import Curves
from fdboot_cli.curves.traces import Visits, traces_of
from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.preparing import steps
from fdboot_cli.preparing.false_effects.shifts import (
    Asked,
    Contrast,
    differences_in,
    levels_in,
    standard_errors,
)

_HARMFUL = 0.5  # standard errors
_HARMFUL_IN_ONE_BIN = 1.5
_CLEAR = 3.5  # times the error that a bias has from the fit
_LONG = 1 / 15  # of the grid's length; shorter gaps and bins are taken to be harmless
_MOST_POINTS = 50  # of the grid that are looked at, and of one curve's visits that are fitted
_VISITS_FOR_A_KNOT = 30
_FEWEST_KNOTS = 4
_MOST_KNOTS = 16


class Fit(NamedTuple):
    """A natural cubic spline. Times are in lengths of the grid."""

    knots: Floats
    coefficients: Floats
    covariance_root: Floats  # its product with its transpose is the coefficients' covariance


def doubts_about_visits(curves: Curves, asked: Asked) -> Iterator[str]:
    """For the curves of one panel."""
    points = curves.axis.points
    length = np.ptp(points)
    traces = traces_of(curves)
    visits = [trial for trace in traces for trial in trace.visits]
    if not all(trace.visits for trace in traces):
        return
    if not any(_reach(trial) > _LONG * length for trial in visits):
        return
    is_binned = all(trial.bin for trial in visits)
    if not is_binned and any(trial.bin for trial in visits):
        return  # samples that were read with different steps
    # A bin's mean is meant to be that of its stretch, so only a comparison can go wrong.
    levels = [] if is_binned else levels_in(curves, asked)
    differences = differences_in(curves, asked)
    fit = _fitted(visits, length) if levels or differences else None
    if fit is None:
        return

    chosen = _evenly_chosen(len(points))
    grid = points[chosen]
    values = curves.values[:, chosen]
    misses = np.array(
        [np.mean([_misses(x, grid, fit.knots, length) for x in t.visits], axis=0) for t in traces]
    )
    causes = np.array([np.mean([_schedule(x, grid) for x in t.visits], axis=0) for t in traces])
    unequal = [x for x in differences if x.differs_clearly(causes / length, len(differences))]
    shifts = []
    for contrast in levels + unequal:
        size = _clear_shifts(contrast, misses, fit, values).max()
        if size > _HARMFUL:
            shifts.append((size, contrast.in_words()))
    if is_binned:
        # More visits dilute the one that all have. That biases only its bin, and so does less harm.
        is_diluted = _bins_with_a_shared_time(visits, grid)
        counts = np.array([[len(trace.visits[0].times)] for trace in traces], float)
        for contrast in differences:
            size = _clear_shifts(contrast, misses, fit, values)[is_diluted].max(initial=0)
            if size > _HARMFUL_IN_ONE_BIN and contrast.differs_clearly(counts, len(differences)):
                shifts.append((size, contrast.in_words()))
    if shifts:
        yield _message(*max(shifts), visits[0].step, length, asked)


def _message(size: float, what: str, step: str, length: float, asked: Asked) -> str:
    harm = (
        f"That shifts {what} by {standard_errors(size)}, so it can make an effect where there is "
        "none."
    )
    if step == "bin":
        return (
            "the curves change within a bin, and were measured at different times in it. "
            f"{harm} Give a smaller --bin."
        )
    return (
        "straight lines were drawn across long gaps between measurements, where the curves bend. "
        f"{harm} {_remedy(step, length, asked)}"
    )


def _remedy(step: str, length: float, asked: Asked) -> str:
    if step == "interpolate":
        remedy = "Give --missing keep instead, which uses only what was measured."
    elif step == "normalise":
        remedy = (
            "Write each time as a percentage of its curve's length, and give --bin 8 --missing "
            "keep in place of --normalise."
        )
    else:
        size = float(f"{length / 12:.1g}")
        remedy = (
            f"In place of --step, give --bin {size:g} --missing keep, which uses only what was "
            "measured."
        )
    if asked.variables:
        remedy += " A regression needs whole curves, so compare the groups by `fdboot difference`."
    return remedy


def _reach(visits: Visits) -> float:
    """The longest stretch over which the step carries a value."""
    return visits.bin or float(np.diff(visits.times).max(initial=0))


def _bins_with_a_shared_time(visits: list[Visits], starts: Floats) -> Flags:
    """Most curves were measured at such a time, as at the start of a study."""
    every = np.concatenate([trial.times for trial in visits])
    times, counts = np.unique(every, return_counts=True)
    shared = replace(visits[0], times=times[2 * counts > len(visits)])
    return np.asarray(_is_in_bin(shared, starts).any(axis=1))


def _evenly_chosen(count: int) -> Integers:
    return np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(np.int64)


def _basis(times: Floats, knots: Floats) -> Floats:
    """Of the natural cubic splines, without the constant, as truncated powers."""
    cubes = np.maximum(times[:, None] - knots, 0) ** 3
    scaled = (cubes[:, :-1] - cubes[:, -1:]) / (knots[-1] - knots[:-1])
    return np.column_stack([times - knots[0], scaled[:, :-1] - scaled[:, -1:]])


def _fitted(visits: list[Visits], length: float) -> Fit | None:
    """By least squares, with an intercept for each curve. None if the visits are too few."""
    thinned = []
    for trial in visits:
        if len(trial.times) > 1:
            chosen = _evenly_chosen(len(trial.times))
            thinned.append((trial.times[chosen] / length, trial.values[chosen]))
    if not thinned:
        return None
    every = np.concatenate([times for times, _ in thinned])
    distinct = np.unique(every.round(9))
    count = int(np.clip(len(every) // _VISITS_FOR_A_KNOT, _FEWEST_KNOTS, _MOST_KNOTS))
    knots = np.quantile(distinct, np.linspace(0, 1, min(count, len(distinct))))
    freedom = len(every) - len(thinned) - len(knots) + 1
    if len(knots) < 3 or freedom < 1:
        return None
    bases = [_basis(times, knots) for times, _ in thinned]
    design = np.concatenate([basis - basis.mean(axis=0) for basis in bases])
    response = np.concatenate([values - values.mean() for _, values in thinned])
    inverse = np.linalg.pinv(np.linalg.qr(design, mode="r"), rcond=1e-10)
    coefficients = inverse @ (inverse.T @ (design.T @ response))
    deviation = np.sqrt(np.sum((response - design @ coefficients) ** 2) / freedom)
    return Fit(knots, coefficients, deviation * inverse)


def _misses(visits: Visits, grid: Floats, knots: Floats, length: float) -> Floats:
    """[point, function]: what the step makes of each function of the basis, minus its value."""
    misses = np.zeros((len(grid), len(knots) - 1))
    times = visits.times
    if visits.bin:
        middles = _basis((grid + visits.bin / 2) / length, knots)
        is_in = _is_in_bin(visits, grid)
        counts = is_in.sum(axis=1, keepdims=True)
        means = is_in @ _basis(times / length, knots) / np.maximum(counts, 1)
        return np.where(counts > 0, means - middles, misses)
    is_bridged = _gaps_at(times, grid) > _LONG * length
    if is_bridged.any():
        inside = grid[is_bridged]
        after = times.searchsorted(inside)
        share = ((inside - times[after - 1]) / (times[after] - times[after - 1]))[:, None]
        lines = (1 - share) * _basis(times[after - 1] / length, knots)
        lines += share * _basis(times[after] / length, knots)
        misses[is_bridged] = lines - _basis(inside / length, knots)
    return misses


def _is_in_bin(visits: Visits, starts: Floats) -> Floats:
    """[bin, visit]: 1 or 0."""
    assert visits.bin is not None
    numbers = np.rint(starts / visits.bin)
    return np.asarray(steps.bin_numbers(visits.times, visits.bin) == numbers[:, None], float)


def _gaps_at(times: Floats, grid: Floats) -> Floats:
    """The length of the gap that each point lies in; 0 at a visit, and beyond the ends."""
    if len(times) < 2:
        return np.zeros(len(grid))
    after = times.searchsorted(grid).clip(1, len(times) - 1)
    is_inside = (times[after - 1] < grid) & (grid < times[after])
    return np.where(is_inside, times[after] - times[after - 1], 0)


def _schedule(visits: Visits, grid: Floats) -> Floats:
    """The numbers by which groups are found to be measured differently.

    For bins, they are the mean time within each. For lines, they are the usual gap in each third
    of the grid and in all of it.
    """
    if visits.bin:
        is_in = _is_in_bin(visits, grid)
        return np.asarray(is_in @ visits.times / is_in.sum(axis=1) - grid)
    gaps = _gaps_at(visits.times, grid)
    thirds = np.array_split(gaps, min(3, len(gaps)))
    return np.array([gaps.mean(), *(third.mean() for third in thirds)])


def _clear_shifts(contrast: Contrast, misses: Floats, fit: Fit, values: Floats) -> Floats:
    """At each point, in standard errors; 0 where the fit leaves the bias in doubt."""
    known = np.where(np.isnan(values)[..., None], np.nan, misses)
    net = contrast.estimate(known.reshape(len(known), -1)).mean.reshape(known.shape[1:])
    errors = np.linalg.norm(net @ fit.covariance_root, axis=1)
    is_clear = np.abs(net @ fit.coefficients) > _CLEAR * errors
    return np.where(is_clear, contrast.shift(misses @ fit.coefficients, values), 0)
