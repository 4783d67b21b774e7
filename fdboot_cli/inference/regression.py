"""Where do the curves depend on a covariate? A band for each term; all hold together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from fdboot_cli.curves.attributes import Column, Role, own_columns
from fdboot_cli.curves.panels import side_by_side
from fdboot_cli.curves.places import at
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine import regression as engine
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.lazy import lazy
from fdboot_cli.engine.least_squares import Model, subject_means
from fdboot_cli.engine.local_scale import Evidence
from fdboot_cli.engine.schemes.auto import Auto
from fdboot_cli.engine.schemes.blocks import Blocks
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.engine.serial import Timeline, with_serial_errors
from fdboot_cli.errors import InputError, counted, listing, located, quoted
from fdboot_cli.inference import design_checks as checks
from fdboot_cli.inference import serial_regression as serial
from fdboot_cli.inference.answer import Question
from fdboot_cli.inference.clusters import candidate_columns, doubts_about_clusters
from fdboot_cli.inference.design import Design, check_variables
from fdboot_cli.inference.doubts import doubts_about_repeats
from fdboot_cli.inference.dropout import doubts_about_missed_visits
from fdboot_cli.inference.effects import effects_of, meaning, title_of, usual_change
from fdboot_cli.inference.fitting import Fit, fits_of, supported
from fdboot_cli.inference.formula import read_formula
from fdboot_cli.inference.result import Label, Words
from fdboot_cli.inference.settings import Settings
from fdboot_cli.inference.sharing import Workers
from fdboot_cli.inference.strata import Estimator
from fdboot_cli.inference.units import by_owner, check_band_count, grid_of, unit_name
from fdboot_cli.inference.wording import bootstrap_words
from fdboot_cli.runtime.resources import jobs_that_fit

_CLEARLY, _ENOUGH_TO_TELL = 0.99, 499  # the level and B1 at which two slopes are found to disagree
# A short series shows too little of its dependence for a warning.
_TAKEN_AS_INDEPENDENT = (
    "The curves were taken as independent. If they are a series in time, give --resampling blocks."
)


class Regression(Question):
    is_of_effects = True

    def __init__(
        self,
        curves: Curves,
        settings: Settings,
        formula: str,
        terms: Sequence[str] | None = None,
        references: Mapping[str, str] | None = None,
        anova: bool = False,
    ) -> None:
        self.levels, self._anova = settings.levels, anova
        self._choices = [f"terms {','.join(terms)}"] if terms else []
        self._choices += [f"reference {k}={x}" for k, x in dict(references or {}).items()]
        with located("formula"):
            parsed = read_formula(formula)
            self._curves = _having(curves, parsed.variables)
            check_variables(parsed, own_columns(self._curves.attributes))
        checks.check_subjects(self._curves, parsed)
        units, self._notes = _units(self._curves, parsed.variables)
        wants_blocks = serial.asks_for_blocks(units, settings)
        if wants_blocks:
            units = units.take(serial.timeline_of(units, parsed.variables).by_time)
        self.units, subjects = by_owner(units)
        self._subjects = subjects
        self._names = np.array(self.units.names, object)[np.unique(subjects, return_index=True)[1]]
        with located("formula"):
            columns = own_columns(self.units.attributes)
            self.design = Design(parsed, columns, subjects, references or {})
            checks.check_levels(self.units, self.design, subjects)
            self._matrix = self.design.matrix()
            checks.check_matrix(
                self.units, self._matrix, self.design.coefficients, len(self._names)
            )
        self.effects = effects_of(self.design, anova, terms or ())
        self.weights = np.array([each.weights for each in self.effects])
        self.settings = replace(settings, even_cutoffs=len(self.effects), scheme=Plain)
        self._blocks = None
        if wants_blocks:
            self._blocks = serial.blocks_of(self._timeline, self._matrix, settings)
        self._is_dated = serial.time_column(self.units, parsed.variables) is not None
        may_be_series = len(self._names) == len(subjects) and (self._is_dated or units.are_cycles)
        if self._blocks is not None:
            self._notes.append(serial.order_in_words(self.units, parsed.variables, self._timeline))
        elif may_be_series and settings.scheme is Auto:
            self._notes.append(_TAKEN_AS_INDEPENDENT)
        self._model = Model(self._matrix, subjects, self.weights)
        self._doubts = list(checks.doubts_about_model(self._model, list(self._names)))

    def check(self, jobs: int | None) -> int:
        remedy = "Choose some terms with --terms, or some panels with --where."
        check_band_count(len(self.effects) * (len(self.units.panels) or 1), remedy)
        return jobs_that_fit(jobs, self.bytes_needed, "Use fewer terms or points.")

    @property
    def bytes_needed(self) -> int:
        (rows, points), (effects, columns) = self.units.values.shape, self.weights.shape
        needed = self.settings.bytes_needed(2, effects * points)
        return needed + engine.Regression.bytes_needed(rows, columns, effects, points)

    @property
    def matrix(self) -> Floats:
        """The design, with a row for each of the curves as they were given."""
        telling: list[str | Role] = list(self.design.formula.variables)
        telling += [Role.SUBJECT] if Role.SUBJECT in self.units.attributes else []
        keys = [
            Column.combined([curves.attributes[name] for name in telling]).keys
            for curves in (self.units, self._curves)
        ]
        row_of = {key: row for row, key in enumerate(keys[0])}
        return self._matrix[[row_of[key] for key in keys[1]]]

    def fits(self, workers: Workers) -> list[Fit]:
        fits = self._fits(self._source, self.settings, workers)
        return [supported(fit, self._source.least_p_values, self.levels) for fit in fits]

    def labels(self, fit: Fit) -> list[Label]:
        squares = (self._model.residuals(self.units.values) ** 2).sum(axis=0)
        deviation = grid_of(self.units).by_panel(np.sqrt(squares / self._model.freedom))
        labels = []
        for each in self.effects:
            factor = {"factor": each.source} if self._anova else {}
            columns = {"statistic": "effect" if factor else "coefficient", **factor}
            labels.append(
                Label(
                    columns | {"term": each.name},
                    each.name,
                    meaning(self.design, each, "over" if self.units.log else "minus"),
                    title_of(self.design, each, self.units.log),
                    deviation=deviation,
                    per=usual_change(self.design, each),
                )
            )
        return labels

    def usual_changes(self) -> list[float]:
        return [usual_change(self.design, effect) for effect in self.effects]

    def doubts(self) -> list[str]:
        names = [effect.name for effect in self.effects]
        informing = self._source.informing if self._blocks is None else self._model.informing
        of_series = self._doubts_about_series()
        found = [
            *self._doubts,
            *of_series,
            *checks.doubts_about_few(names, informing, unit_name(self.units)),
            *checks.doubts_about_skew(names, self._source.fits, self.units),
            *checks.doubts_about_roles(self._curves, self.design),
            *self._blends(),
            *doubts_about_missed_visits(self.units.values, self._matrix, self._subjects),
        ]
        likely = self._curves.attributes.get(Role.LIKELY_SUBJECT)
        repeats = []
        if likely and likely.name not in self.design.formula.variables:
            repeats = list(doubts_about_repeats(self._curves.ungrouped(), False))
        # The months or years of a series are alike anyway.
        is_series = self._blocks is not None or (of_series and self._is_dated)
        if repeats or is_series:
            return found + repeats
        return found + self._doubts_about_clusters()

    def _doubts_about_series(self) -> list[str]:
        if len(self._names) < len(self._subjects):
            return []
        if self._blocks is not None:
            return serial.doubts_about_drift(self.units, self._timeline, self._model)
        variables = self.design.formula.variables
        return serial.doubts_about_independence(self.units, variables, self._model)

    def _doubts_about_clusters(self) -> list[str]:
        variables = self.design.formula.variables
        names = candidate_columns(self._curves, besides=variables)
        if not names:
            return []
        estimator = Estimator(
            self._curves, self.units, self._subjects, self._matrix, self.weights, variables
        )
        return list(doubts_about_clusters(estimator, names, is_of_effects=True))

    def words(self, fits: Sequence[Fit]) -> Words:
        count, unit = len(self._names), unit_name(self.units)
        formula = self.design.formula
        what = "averaged effect" if self._anova else "least-squares coefficient"
        what += "s" * (len(self.effects) > 1)
        how = "random levels and CR3" if len(self.units.values) > count else "HC3"
        size = counted(count, unit)
        choices = ["anova"] * self._anova + self._choices
        if self._blocks is not None:
            how = "Prais-Winsten estimation and CR3"
            size += f" in {self._blocks[-1] + 1} consecutive blocks"
            choices.append(f"{Blocks.name} resampling")
            if self.settings.tuning.block:
                choices.append(f"block {self.settings.tuning.block}")
        target = f"the {what} of {formula.text}, from {size} with {how} standard errors,"
        words = bootstrap_words(fits, self.units, self.settings, target, size, self._notes, choices)
        averaged = " Each effect is averaged over the other factors."
        caption = words.caption + averaged * (self._anova and len(self.design.levels) > 1)
        return replace(words, null="no effect", quantity="Effect", caption=caption)

    @lazy
    def _timeline(self) -> Timeline:
        return serial.timeline_of(self.units, self.design.formula.variables)

    @lazy
    def _source(self) -> engine.Regression:
        return self._source_of(self._matrix, self.weights)

    def _source_of(self, matrix: Floats, weights: Floats) -> engine.Regression:
        panels = self.units.by_panel
        if self._blocks is None:
            fitted = engine.with_random_levels(matrix, self._subjects, weights, panels)
        else:
            previous = self._timeline.previous
            fitted = with_serial_errors(matrix, self._blocks, previous, weights, panels)
        stream = self.settings.stream(len(self._names))
        shared = Evidence.of(self.units.values).shared
        return engine.Regression(fitted, grid_of(self.units), stream, shared)

    def _fits(self, source: engine.Regression, settings: Settings, workers: Workers) -> list[Fit]:
        cells = [cell for cell, _ in settings.cells(len(self._names))]
        return fits_of(source, cells, settings, workers, null=0.0)

    def _blends(self) -> Iterator[str]:
        """Beside x, the subjects' means of x have the gap between its two slopes as theirs."""
        design, subjects = self.design, self._subjects
        settings = replace(
            self.settings,
            B1=(_ENOUGH_TO_TELL,),
            levels=(_CLEARLY,),
            methods=("single",),
            even_cutoffs=1,
            p_values=False,
        )
        for k, (x, _, parts) in enumerate(design.coefficients):
            if len(parts) != 1 or x not in design.values or len(self._names) == len(subjects):
                continue
            means = subject_means(self._matrix[:, [k]], subjects)[subjects]
            matrix = np.c_[self._matrix, means]
            is_plain = not design.formula.factors[x].calls("within", "between")
            if not (is_plain and checks.can_be_fitted(matrix, subjects)):
                continue
            weights = np.eye(matrix.shape[1])
            (fit,) = self._fits(self._source_of(matrix, weights[-1:]), settings, Workers())
            (lower,), (upper,), _ = fit.limits["single"]
            if (clear := np.maximum(lower, -upper)).max() > 0:
                place = int(clear.argmax())
                within = self._source_of(matrix, weights[[k]]).centre[place]
                between, axis = within + fit.estimate.flat[place], self.units.axis
                yield (
                    f"the slope of {x} blends two that disagree: "
                    f"{at(axis, place % len(axis.points))} it is {within:+.2g} "
                    f"within subjects and {between:+.2g} between them. In its place, write "
                    f"within({x}) + between({x})."
                )


def _having(curves: Curves, variables: Sequence[str]) -> Curves:
    """A formula may name a column in any case, and the groups by their name."""
    own, group = own_columns(curves.attributes), curves.attributes.get(Role.GROUP)
    named = ({group.name: group} if group else {}) | own
    any_case = {name.casefold(): column for name, column in named.items()}
    words = [w for w in variables if w not in own and w.casefold() in any_case]
    return curves.having({word: any_case[word.casefold()] for word in words})


def _units(curves: Curves, variables: Sequence[str]) -> tuple[Curves, list[str]]:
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
                    f"{counted(lacking.sum(), 'curve has', 'curves have')} no {name}: {names}. "
                    "Fill it in, or leave such curves out with --missing drop."
                )
            notes.append(f"Left out {counted(lacking.sum(), 'curve')} with no {name}: {names}.")
            curves = curves.take(~lacking)
    averaged = curves.ungrouped().by_subject(*variables)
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
