"""Dividing by a noisy baseline raises the mean, since a low baseline inflates a ratio most."""

from collections.abc import Iterator

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.sample import Curves, average
from fdboot_cli.curves.traces import traces_of
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.preparing.false_effects.shifts import (
    Asked,
    differences_in,
    has_trials,
    levels_in,
    mean_of,
    standard_errors,
)

_HARMFUL = 0.3  # standard errors. A bias at all points adds up, so a small one does harm.
_QUIET = 2.5  # standard errors, within which a point shows no response
_CLEAR = 3.0  # standard errors


def doubts_about_baselines(curves: Curves, asked: Asked) -> Iterator[str]:
    """For the curves of one panel."""
    traces = traces_of(curves)
    divisions = [x.division for x in traces if x.division and x.division.by == "baseline"]
    if len(divisions) < len(traces):
        return
    baselines = np.array([division.divisor for division in divisions])
    errors = np.array([division.baseline_error for division in divisions]) / baselines
    noise = np.array([trace.noise for trace in traces]) / np.abs(baselines)
    bias = _bias(curves, baselines, errors)

    differences = differences_in(curves, asked)
    causes = np.log(np.where(noise > 0, noise, np.nan))[:, None]
    if np.isnan(causes).all():  # the curves are too short to show their noise
        causes = np.abs(errors)[:, None]
    unequal = [each for each in differences if each.differs_clearly(causes, len(differences))]
    # The upper quartile passes over the baseline itself, and over a response that varies much.
    shifts = [
        (float(np.quantile(contrast.shift(bias, curves.values), 0.75)), contrast.in_words())
        for contrast in [*levels_in(curves, asked), *unequal]
    ]
    size, what = max(shifts, default=(0.0, ""))
    if size > _HARMFUL:
        yield (
            f"dividing by a noisy baseline shifts {what} by {standard_errors(size)}, so it can "
            f"make an effect where there is none. {_remedy(curves, asked)}"
        )


def _bias(curves: Curves, baselines: Floats, errors: Floats) -> Floats:
    """Estimate the bias of each curve's relative change, at each point.

    It is the ratio to the baseline times the baseline's squared relative error. Slow noise hides
    from the halves of a baseline, so the estimate from the ratios is taken if it is clearly larger.
    """
    squares = np.zeros(len(errors))
    ratios = np.zeros(curves.values.shape)
    for rows in curves.rows_by(Role.GROUP):
        # A drift that all baselines share is no noise.
        squares[rows] = (errors[rows] - errors[rows].mean()) ** 2
        ratios[rows] = 1 + average(curves.values[rows])
    excess = _excess_of_ratios(curves, baselines)
    mean, error, _ = mean_of(excess[:, None])
    if mean[0] > _CLEAR * error[0] and mean[0] > squares.mean():
        squares = excess
    return squares[:, None] * ratios


def _excess_of_ratios(curves: Curves, baselines: Floats) -> Floats:
    """Give each curve's share in the mean of the ratios minus the ratio of the means.

    The means are over a subject's trials, or else over a group. Only points without a response
    count, since a true response of a fixed size is also larger against a low baseline.
    """
    excess = np.full(len(baselines), np.nan)
    for rows in curves.rows_by(Role.GROUP):
        group = curves.take(rows)
        changes = mean_of(group.values * baselines[rows, None])
        is_quiet = np.abs(changes.mean) < _QUIET * changes.error
        if not is_quiet.any():
            continue
        quiet = average(group.values[:, is_quiet].T)
        alike = (
            group.rows_by(Role.SUBJECT) if has_trials(group, Asked()) else [list(range(len(rows)))]
        )
        for own in alike:
            if len(own) > 1:
                places = np.array(rows)[own]
                lowness = 1 - baselines[places] / baselines[places].mean()
                deviations = quiet[own] - average(quiet[own, None])
                excess[places] = lowness * deviations * len(own) / (len(own) - 1)
    return excess


def _remedy(curves: Curves, asked: Asked) -> str:
    if has_trials(curves, asked):
        return (
            "Give --average-first to divide each subject's average, or leave out --divide-by, so "
            "that the baseline is only subtracted."
        )
    return "Take a longer baseline, or leave out --divide-by, so that it is only subtracted."
