"""The band that holds a new curve, and new curves held against it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.panels import side_by_side
from fdboot_cli.curves.sample import Curves
from fdboot_cli.curves.stacking import extent, places_on
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.exact import as_typed
from fdboot_cli.engine.prediction import Reference
from fdboot_cli.errors import InputError, listing, option, quoted
from fdboot_cli.inference.doubts import doubts_about_repeats
from fdboot_cli.inference.findings import stretches_of
from fdboot_cli.inference.results import PredictionSet, Verdict
from fdboot_cli.inference.units import by_owner, check_panel_count

_FEWEST = 3  # two others show a spread
_FAR, _FAR_QUARTILES = 3.0, 3.0  # times the median score, and beyond the upper quartile


def compute_prediction(curves: Curves, level: float) -> PredictionSet:
    if curves.count(Role.GROUP) > 1:
        group = curves.attributes[Role.GROUP]
        raise InputError(
            "a prediction band is for one reference group. In place of --group, choose that "
            f"group, as with {option('--where', f'{group.name}={group.labels[0]}')}."
        )
    trials, subjects = by_owner(side_by_side(curves))
    unit, count = "subjects" if trials.subjects else "curves", subjects[-1] + 1
    check_panel_count(len(trials.panels), "Choose some with --where.")
    if np.isnan(trials.values).any():
        raise InputError(
            "a prediction band needs whole reference curves. Give --missing drop or "
            "--missing interpolate."
        )
    if count < _FEWEST:
        raise InputError(f"a prediction band needs at least {_FEWEST} {unit}, not {count}.")
    reference = Reference(trials.values, subjects, len(trials.panels) or 1)
    if math.isinf(reference.cutoff(level)):
        raise InputError(
            f"all reference curves but {quoted(trials.names[reference.scores.argmax()])} are the "
            "same, so they show no spread. Check that the right values were read."
        )
    doubts = [*doubts_about_repeats(curves, False), *_far_curves(reference, trials.names)]
    if count < (needed := math.ceil(as_typed(level) / (1 - as_typed(level)))):
        doubts.append(
            f"{count} {unit} can guarantee only the level {count / (count + 1):.3g}, and "
            f"{level:g} takes {needed:,}. This is the widest band that they support."
        )
    notes = trials.notes if trials.panels else []
    return PredictionSet(trials, reference, level, *reference.limits(level), notes, doubts)


def _far_curves(reference: Reference, names: list[str]) -> Iterator[str]:
    scores = reference.scores
    low, middle, high = np.quantile(scores, [0.25, 0.5, 0.75], method="nearest")
    far = np.flatnonzero(scores > max(_FAR * middle, high + _FAR_QUARTILES * (high - low)))
    if len(far) and middle:
        far = far[scores[far].argsort()[::-1]]
        yield (
            f"these reference curves lie far from the rest, up to {scores.max() / middle:.1f} "
            f"times as far as is usual: {listing(quoted(names[k]) for k in far)}. Each widens the "
            "band. Check them, and leave out with --where any that are faulty."
        )


def judge_new(band: PredictionSet, new: Curves) -> list[Verdict]:
    new, points = side_by_side(new), len(band.curves.axis.points)
    verdicts = []
    for name, values in zip(new.names, _on_grid_of(band.curves, new), strict=True):
        excess = np.nan_to_num(values - values.clip(band.lower, band.upper))
        stretches = [
            each._replace(first=at + each.first, last=at + each.last, peak=at + each.peak)
            for at in range(0, len(values), points)
            for own in [excess[at : at + points]]
            for each in stretches_of(np.sign(own).astype(np.int64), own)
        ]
        verdicts.append(Verdict(name, values, excess, stretches, band.reference.p_value(values)))
    return verdicts


def _on_grid_of(reference: Curves, new: Curves) -> Floats:
    """NaN where a curve that was put on a grid by --step does not reach."""
    if set(new.panels) != set(reference.panels):
        raise InputError(
            f"the reference has the panels {listing(reference.panels) or 'none'}, and the new "
            f"curves have {listing(new.panels) or 'none'}. They need the same."
        )
    axis, own = reference.axis, new.axis
    if own.kind == "position" and not own.labels and len(own.points) == len(axis.points):
        own = axis
    if set(own.labels) != set(axis.labels):
        own = replace(own, labels=(), points=own.points + (np.inf if axis.labels else 0))
    places = places_on(axis, own)
    shared = places >= 0
    whole = new.missing == "keep" or shared.sum() == len(axis.points)
    if not (shared.any() if new.stepped else shared.all() and whole):
        raise InputError(
            f"the reference has {extent(axis)}, and the new curves have {extent(new.axis)}. They "
            "need one grid. Stretch trials of unequal length with --normalise 101, or put both on "
            "an even grid with --step SIZE."
        )
    values = np.full((len(new.values), len(reference.panels) or 1, len(axis.points)), np.nan)
    for k, number in enumerate(list(map(new.panels.index, reference.panels)) or [0]):
        values[:, k, places[shared]] = new.in_panel(number)[:, shared]
    return values.reshape(len(values), -1)
