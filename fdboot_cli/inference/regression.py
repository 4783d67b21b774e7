"""Where do the curves depend on a covariate? A band for each term; all hold together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from fdboot_cli.curves.attributes import Attributes, Column, Role, own_columns
from fdboot_cli.curves.panels import side_by_side
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine import regression as engine
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.errors import InputError, choose, listing, located, option, quoted
from fdboot_cli.inference.answer import Question
from fdboot_cli.inference.doubts import doubts_about_repeats
from fdboot_cli.inference.fitting import Fit, fits_of
from fdboot_cli.inference.formula import INTERCEPT, Formula, Term, level_numbers, words_in
from fdboot_cli.inference.result import Label, Words
from fdboot_cli.inference.settings import Settings
from fdboot_cli.inference.sharing import Workers
from fdboot_cli.inference.units import by_owner, check_panel_count, grid_of, unit_name
from fdboot_cli.inference.wording import bootstrap_words
from fdboot_cli.runtime.resources import jobs_that_fit

_FEWEST, _FEW = 6, 10  # subjects; the signs of five cannot resolve the level 0.95
_HIGH_LEVERAGE, _TIMES_USUAL = 0.5, 3


class Regression(Question):
    def __init__(
        self,
        curves: Curves,
        settings: Settings,
        formula: str,
        terms: Sequence[str] | None = None,
        references: Mapping[str, str] | None = None,
    ) -> None:
        own = own_columns(curves.attributes)
        any_case = {name.casefold(): column for name, column in own.items()}
        words = [w for w in words_in(formula) if w not in own and w.casefold() in any_case]
        self._curves = curves.having({word: any_case[word.casefold()] for word in words})
        self.settings, self.levels = (
            replace(settings, one_cutoff=True, scheme=Plain),
            settings.levels,
        )
        with located("formula"):
            self._formula = Formula(formula, own_columns(self._curves.attributes))
        units, self._notes = _units(self._curves, self._formula.variables)
        self.units, subjects = by_owner(units)
        self._names = np.array(self.units.names, object)[np.unique(subjects, return_index=True)[1]]
        with located("formula"):
            levels = self._formula.levels(own_columns(self.units.attributes), references or {})
            _check_levels(self.units, levels, subjects)
            matrix, self.every_term = self._formula.matrix(
                own_columns(self.units.attributes), levels
            )
            _check_design(self.units, matrix, self.every_term, len(self._names))
        wanted = _wanted(self.every_term, terms or ())
        self.terms, self._matrix = [self.every_term[k] for k in wanted], matrix
        self._model = engine.Model(matrix, subjects, wanted)
        self._doubts = list(_doubts(self._model, list(self._names)))

    def check(self, jobs: int | None) -> int:
        remedy = "Choose some terms with --terms, or some panels with --where."
        check_panel_count(len(self.terms) * (len(self.units.panels) or 1), remedy)
        return jobs_that_fit(jobs, self.bytes_needed, "Use fewer terms or points.")

    @property
    def bytes_needed(self) -> int:
        points = self.units.values.shape[1]
        needed = self.settings.bytes_needed(2, len(self.terms) * points)
        return needed + engine.Regression.bytes_needed(self._model, points)

    @property
    def matrix(self) -> Floats:
        """The design, with a row for each of the curves as they were given."""
        keys = [
            Column.combined([curves.attributes[name] for name in self._formula.variables]).keys
            for curves in (self.units, self._curves)
        ]
        row_of = {key: row for row, key in enumerate(keys[0])}
        return self._matrix[[row_of[key] for key in keys[1]]]

    def fits(self, workers: Workers) -> list[Fit]:
        stream, cells = (
            self.settings.stream(len(self._names)),
            self.settings.cells(len(self._names)),
        )
        source = engine.Regression(self._model, self.units.values, grid_of(self.units), stream)
        return fits_of(source, [cell for cell, _ in cells], self.settings, workers, True)

    def labels(self, fit: Fit) -> list[Label]:
        squares = (self._model.residuals(self.units.values) ** 2).sum(axis=0)
        deviation = grid_of(self.units).by_panel(np.sqrt(squares / self._model.freedom))
        return [
            Label({"statistic": "coefficient", "term": name}, name, said, said, deviation=deviation)
            for name, _, said in self.terms
        ]

    def words(self, fits: Sequence[Fit]) -> Words:
        curves, count, warnings = self._curves, len(self._names), list(self._doubts)
        likely = curves.attributes.get(Role.LIKELY_SUBJECT)
        if likely and likely.name not in self._formula.variables:  # such as a flag called patient
            warnings += doubts_about_repeats(replace(curves, attributes=_ungrouped(curves)), False)
        target = (
            f"the least-squares coefficients of {self._formula.text}, from {count} "
            f"{unit_name(self.units)}s with {'CR3' if len(self.units.values) > count else 'HC3'} "
            "standard errors,"
        )
        size = f"{count} subjects" if self.units.subjects else str(count)
        words = bootstrap_words(
            fits, self.units, self.settings, target, size, self._notes, warnings
        )
        return replace(words, null="no effect", quantity="Effect")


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
    unit = unit_name(units)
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


def _doubts(model: engine.Model, names: list[str]) -> Iterator[str]:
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
