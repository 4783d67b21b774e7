"""Designs that cannot be fitted, and reasons to distrust those that can."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.least_squares import Model
from fdboot_cli.engine.regression import Fitted
from fdboot_cli.errors import InputError, counted, listing, option, quoted
from fdboot_cli.inference.design import Coefficient, Design
from fdboot_cli.inference.formula import INTERCEPT, Formula
from fdboot_cli.inference.units import unit_name

FEWEST_SUBJECTS = 6  # the signs of five cannot resolve the level 0.95
_FEW = 10  # subjects
_FEW_INFORMING = 5
_MUCH_SKEWNESS = 0.3  # of a term's estimate
_HIGH_LEVERAGE, _TIMES_USUAL, _FULL_LEVERAGE = 0.5 + 1e-8, 3, 1 - 1e-8  # two alike have 0.5 each


def check_subjects(curves: Curves, formula: Formula) -> None:
    if not (subjects := curves.attributes.get(Role.SUBJECT)):
        if formula.needs_subjects:
            raise InputError("within() and between() are about subjects. Give --subject.")
    elif curves.count(Role.SUBJECT) == 1:
        raise InputError(
            f"all curves are of one subject, {quoted(subjects.labels[0])}. To ask about that "
            "subject alone, with its curves as independent trials, leave out --subject."
        )
    elif subjects.name.casefold() in map(str.casefold, formula.variables):
        raise InputError(
            f"--subject gives each {subjects.name} a level of its own already. Leave "
            f"{subjects.name} out of the formula."
        )


def check_levels(units: Curves, design: Design, subjects: Integers) -> None:
    for expression, labels in design.levels.items():
        name, numbers = design.variable(expression), design.values[expression]
        for k, label in enumerate(labels):
            if len(set(subjects[numbers == k])) < 2:
                raise InputError(
                    f"only one {unit_name(units)}, {quoted(units.names[(numbers == k).argmax()])}, "
                    f"has the {name} {quoted(label)}, and one shows no spread. Leave it out with "
                    f"{option('--where', f'{name}!={label}')}, or join it to another level."
                )


def check_matrix(units: Curves, matrix: Floats, terms: list[Coefficient], subjects: int) -> None:
    for row, column in np.argwhere(~np.isfinite(matrix))[:1]:
        raise InputError(
            f"{terms[column].name} is no finite number for {quoted(units.names[row])}. Change the "
            "term, or leave that curve out with --where."
        )
    if subjects < FEWEST_SUBJECTS or len(matrix) < len(terms) + 2:
        raise InputError(
            f"a model with {counted(len(terms), 'coefficient')} takes at least "
            f"{max(FEWEST_SUBJECTS, len(terms) + 2)} independent curves or subjects, and has too "
            f"few: {subjects}. For a few curves in groups, use `fdboot difference`."
        )
    scaled = _scaled(matrix)
    for k in _dependent(matrix)[:1]:
        weights = np.linalg.lstsq(scaled[:, :k], scaled[:, k])[0]
        others = [terms[j].name for j in np.flatnonzero(np.abs(weights) > 1e-6)]
        fact = "is the same for all curves, or no curve has that combination"
        if set(others) - {INTERCEPT}:
            fact = f"follows exactly from {listing(others)}, so their effects cannot be told apart"
        raise InputError(f"{terms[k].name} {fact}. Leave a term out.")


def _scaled(matrix: Floats) -> Floats:
    return np.asarray(matrix / np.maximum(np.linalg.norm(matrix, axis=0), 1e-300))


def _dependent(matrix: Floats) -> Integers:
    """The columns that follow from those before them."""
    return np.flatnonzero(np.abs(np.linalg.qr(_scaled(matrix)).R.diagonal()) < 1e-8)


def can_be_fitted(matrix: Floats, subjects: Integers) -> bool:
    if len(_dependent(matrix)):
        return False
    return bool(Model(matrix, subjects, matrix[:0]).leverages.max() < _FULL_LEVERAGE)


def doubts_about_model(model: Model, names: list[str]) -> Iterator[str]:
    leverages = model.leverages
    if leverages.max() > _FULL_LEVERAGE:
        raise InputError(
            f"{quoted(names[leverages.argmax()])} alone decides a coefficient (its leverage is "
            "1), so that has no standard error. Leave it out with --where, or simplify the "
            "formula."
        )
    high = (leverages > _HIGH_LEVERAGE) & (leverages > _TIMES_USUAL * np.median(leverages))
    if high.any():
        yield (
            f"the covariates of {listing(map(quoted, np.array(names)[high]))} lie so far from the "
            f"others' that they largely decide the fit (extreme leverage, {leverages.max():.2f}). "
            "Check them, take their logarithm, or see what changes without them."
        )
    if len(names) < _FEW:
        yield (
            f"{len(names)} independent curves or subjects are too few for the bands to hold their "
            "level."
        )


def doubts_about_few(names: Sequence[str], informing: Floats, unit: str) -> Iterator[str]:
    few = [
        f"{name} (about {count:.0f})"
        for name, count in zip(names, informing, strict=True)
        if count < _FEW_INFORMING
    ]
    if few:
        yield (
            f"few {unit}s decide {listing(few)}. Such a term's band leans on the spread of the "
            f"other {unit}s, and may be too narrow if those few spread more."
        )


def doubts_about_skew(names: Sequence[str], fits: Sequence[Fitted], units: Curves) -> list[str]:
    """Name the terms whose bands rest on a spread that skewed curves show too poorly."""
    is_doubtful = np.zeros(len(names), bool)
    for shapes in (fit.shapes for fit in fits):
        if shapes.spread_is_unequal and shapes.are_skewed:
            is_doubtful |= shapes.skewness_of_effects > _MUCH_SKEWNESS
    if not is_doubtful.any():
        return []
    remedy = "For groups alone, `fdboot difference` copes better."
    if not units.log and units.values.min() > 0:
        remedy = f"Give --log, if the effects can be taken as ratios. {remedy}"
    elif not units.log and units.values.min() == 0:
        remedy = f"Their roots are less skewed: give --apply numpy:sqrt. {remedy}"
    return [
        "the curves are skewed, and their spread depends on the formula's columns, so the band "
        f"for {listing(compress(names, is_doubtful))} may be too narrow. {remedy}"
    ]


def doubts_about_roles(curves: Curves, design: Design) -> Iterator[str]:
    """Of a group that the formula lacks, and of subjects that it has."""
    variables = {name.casefold() for name in design.formula.variables}
    group = curves.attributes.get(Role.GROUP)
    if group and not {*group.name.casefold().split(",")} <= variables:
        yield (
            f"--group has no effect here, so the groups were pooled. To compare them or adjust "
            f"for them, name {group.name} in the formula."
        )
    likely = curves.attributes.get(Role.LIKELY_SUBJECT)
    is_fitted = likely and likely.name.casefold() in variables and not curves.subjects
    if likely and is_fitted and curves.count(Role.LIKELY_SUBJECT) > 2:  # no flag called patient
        yield (
            f"{likely.name} seems to name the subjects, and was fitted as a covariate, with all "
            f"curves as independent. Give {option('--subject', likely.name)} in its place."
        )
