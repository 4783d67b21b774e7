"""A band for each term of a linear model of the curves; the bands hold together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from fdboot_cli.curves.attributes import Attributes, Column, Role, own_columns
from fdboot_cli.curves.panels import side_by_side
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.levels.bootstrap import DoubleBootstrap
from fdboot_cli.engine.levels.memory import peak_bytes
from fdboot_cli.engine.regression import Model, Regression
from fdboot_cli.engine.streams import Stream
from fdboot_cli.errors import InputError, choose, listing, located, option, quoted
from fdboot_cli.inference import running
from fdboot_cli.inference.bands import bands_of
from fdboot_cli.inference.doubts import doubts_about_repeats
from fdboot_cli.inference.findings import away_from_zero
from fdboot_cli.inference.formula import INTERCEPT, Formula, Term, level_numbers, words_in
from fdboot_cli.inference.p_values import ZeroTest
from fdboot_cli.inference.results import Finding, RegressionSet
from fdboot_cli.inference.settings import Settings
from fdboot_cli.inference.units import by_owner, check_panel_count, grid_of
from fdboot_cli.runtime.resources import jobs_that_fit
from fdboot_cli.runtime.workers import Progress, no_progress, one_blas_thread

_FEWEST, _FEW = 6, 10  # subjects; the signs of five cannot resolve the level 0.95
_HIGH_LEVERAGE, _TIMES_USUAL = 0.5, 3


def compute_regression(
    curves: Curves,
    formula_text: str,
    settings: Settings,
    terms: Sequence[str] = (),
    references: Mapping[str, str] | None = None,
    jobs: int | None = 1,
    progress: Progress = no_progress,
) -> RegressionSet:
    """`settings` are those of `regression_settings`."""
    own = own_columns(curves.attributes)
    any_case = {name.casefold(): column for name, column in own.items()}
    words = [word for word in words_in(formula_text) if word not in own]
    curves = curves.having({w: any_case[w.casefold()] for w in words if w.casefold() in any_case})
    with located("formula"):
        formula = Formula(formula_text, own_columns(curves.attributes))
    units, notes = _units(curves, formula.variables)
    units, subjects = by_owner(units)
    firsts = np.unique(subjects, return_index=True)[1]
    columns = own_columns(units.attributes)
    with located("formula"):
        levels = formula.levels(columns, references or {})
        _check_levels(units, levels, subjects)
        matrix, every_term = formula.matrix(columns, levels)
        _check_design(units, matrix, every_term, len(firsts))
    wanted, panels = _wanted(every_term, terms), len(units.panels) or 1
    check_panel_count(
        len(wanted) * panels, "Choose some terms with --terms, or some panels with --where."
    )
    points = units.values.shape[1]
    with one_blas_thread():
        model = Model(matrix, subjects, wanted)
        doubts = list(_doubts(model, list(np.array(units.names, object)[firsts])))
        likely = curves.attributes.get(Role.LIKELY_SUBJECT)
        if likely and likely.name not in formula.variables:  # such as a flag called patient
            doubts += doubts_about_repeats(replace(curves, attributes=_ungrouped(curves)), False)
        needed = peak_bytes(settings.design, settings.scheme, 2, len(wanted) * points)
        jobs = jobs_that_fit(
            jobs, needed + Regression.bytes_needed(model, points), "Use fewer terms or points."
        )
        source = Regression(model, units.values, grid_of(units), Stream(settings.seed, len(firsts)))
        run = running.Run(DoubleBootstrap(source, settings.design), settings.design.cells[0], None)
        test = ZeroTest(run, settings)
        running.finish([run], jobs, progress)
        bands = bands_of(run, test.cloud, test.distances, settings, units)
        p_values = test.p_values()
    deviations = np.split(
        np.sqrt((source.residuals**2).sum(axis=0) / np.subtract(*matrix.shape)), panels
    )
    bands = [
        replace(band, effect=every_term[wanted[k // panels]].name) for k, band in enumerate(bands)
    ]
    findings = [
        Finding(away_from_zero(b), p_values[k], deviations[k % panels]) for k, b in enumerate(bands)
    ]
    meanings = {every_term[k].name: every_term[k].meaning for k in wanted}
    return RegressionSet(units, settings, bands, notes, doubts, findings, formula.text, meanings)


def _ungrouped(curves: Curves) -> Attributes:
    return {key: column for key, column in curves.attributes.items() if key is not Role.GROUP}


def _units(curves: Curves, variables: list[str]) -> tuple[Curves, list[str]]:
    """A row for each subject at each setting of the variables, with all of its panels."""
    if np.isnan(curves.values).any():
        raise InputError(
            "a regression needs whole curves. Give --missing drop or --missing interpolate."
        )
    notes = []
    for name in variables:
        if (lacking := curves.attributes[name].keys == "").any():
            names = listing(map(quoted, np.array(curves.names)[lacking]))
            if curves.missing != "drop" or lacking.all():
                raise InputError(
                    f"{lacking.sum():,} curves have no {name}: {names}. Fill it in, or leave them "
                    "out with --missing drop."
                )
            notes.append(f"Left out {lacking.sum():,} curves that have no {name}: {names}.")
            curves = curves.take(~lacking)
    averaged = replace(curves, attributes=_ungrouped(curves)).by_subject(*variables)
    if len(averaged.values) < len(curves.values):
        notes.append("A subject's curves that agree in all of the formula's columns were averaged.")
    if Role.PANEL not in averaged.attributes:
        return averaged, notes
    if Role.SUBJECT in averaged.attributes:  # a subject's panels are matched within each setting
        averaged = averaged.having(
            {Role.GROUP: Column.combined([averaged.attributes[v] for v in variables])}
        )
    units = side_by_side(averaged)
    if differing := [name for name in variables if name not in units.attributes]:
        raise InputError(
            f"{differing[0]} differs between the panels of one subject. Give --subject, or leave "
            "it out."
        )
    if np.isnan(units.values).any():
        raise InputError("a regression needs every panel of each subject. Give --missing drop.")
    return units, notes + units.notes


def _check_levels(units: Curves, levels: Mapping[str, list[str]], subjects: Integers) -> None:
    unit = "subject" if Role.SUBJECT in units.attributes else "curve"
    for name, labels in levels.items():
        numbers = np.array(level_numbers(units.attributes[name], labels))
        for k, label in enumerate(labels):
            if len(set(subjects[numbers == k])) < 2:
                raise InputError(
                    f"only one {unit}, {quoted(units.names[(numbers == k).argmax()])}, has the "
                    f"{name} {quoted(label)}, and one shows no spread. Leave it out with "
                    f"{option('--where', f'{name}!={label}')}, or join it to another level."
                )


def _check_design(units: Curves, matrix: Floats, terms: list[Term], subjects: int) -> None:
    for row, column in np.argwhere(~np.isfinite(matrix))[:1]:
        raise InputError(
            f"{terms[column].name} is no finite number for {quoted(units.names[row])}. Change the "
            "term, or leave that curve out with --where."
        )
    if subjects < _FEWEST or len(matrix) < len(terms) + 2:
        raise InputError(
            f"{subjects} independent curves or subjects are too few for {len(terms)} "
            f"coefficients; it takes at least {max(_FEWEST, len(terms) + 2)}. For a few curves in "
            "groups, use `difference`."
        )
    scaled = matrix / np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)
    for k in np.flatnonzero(np.abs(np.linalg.qr(scaled).R.diagonal()) < 1e-8)[:1]:
        weights = np.linalg.lstsq(scaled[:, :k], scaled[:, k])[0]
        others = [terms[j].name for j in np.flatnonzero(np.abs(weights) > 1e-6)]
        fact = "is the same for all curves, or no curve has that combination"
        if set(others) - {INTERCEPT}:
            fact = f"follows exactly from {listing(others)}, so their effects cannot be told apart"
        raise InputError(f"{terms[k].name} {fact}. Leave a term out.")


def _wanted(every: list[Term], words: Sequence[str]) -> list[int]:
    places = [k for k, term in enumerate(every) if term.name != INTERCEPT]
    names = dict.fromkeys(name for k in places for name in (every[k].source, every[k].name))
    names_by_parts = {frozenset(name.split(":")): name for name in names}
    with located("terms"):
        chosen = {
            names_by_parts.get(frozenset(w.strip().split(":"))) or choose(w, names, "term")
            for w in words
        }
    return [k for k in places if not words or {every[k].source, every[k].name} & chosen]


def _doubts(model: Model, names: list[str]) -> Iterator[str]:
    leverages = model.leverages
    if leverages.max() > 1 - 1e-8:
        raise InputError(
            f"{quoted(names[leverages.argmax()])} alone decides a coefficient (its leverage is "
            "1), so that has no standard error. Leave it out with --where, or simplify the "
            "formula."
        )
    high = (leverages > _HIGH_LEVERAGE) & (leverages > _TIMES_USUAL * np.median(leverages))
    if high.any():
        yield (
            f"{listing(map(quoted, np.array(names)[high]))} has extreme leverage "
            f"({leverages.max():.2f}): its covariates lie so far from the others' that it largely "
            "decides the fit. Check them, take their logarithm, or see what changes without it."
        )
    if len(names) < _FEW:
        yield (
            f"{len(names)} independent curves or subjects are too few for the bands to hold their "
            "level."
        )
