"""A config with `regress`: curves that follow a linear model, and its true coefficients."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fdboot_cli.curves.attributes import Column, Role, own_columns
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.schemes.blocks import Blocks
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.streams import Purpose, Stream
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.errors import InputError, choose, listing, located
from fdboot_cli.inference.regression import Regression
from fdboot_cli.inference.settings import Settings
from fdboot_cli.simulation.config import designs
from fdboot_cli.simulation.config.designs import Design
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.config.loading import Origin
from fdboot_cli.simulation.config.questions import Dropout
from fdboot_cli.simulation.own_code.calling import Code, OwnFunction
from fdboot_cli.simulation.populations.kinds import Finder, Population
from fdboot_cli.simulation.populations.large_sample import Truth
from fdboot_cli.simulation.scenarios.one_sample import Scenario, Targets


class Covariates(Scenario):
    """Each curve is the population's mean, plus its row's effects, plus a deviation."""

    def __init__(
        self, population: Population, truth: Finder, config: Config, source: Origin, code: Code
    ) -> None:
        super().__init__(population, config.process[0], truth)
        assert config.regress
        self._keys = config.regress
        # These only check the design and give its terms. Blocks refuse more designs than the rest.
        self._settings = config.settings(Blocks if Blocks in config.schemes else Plain, code)
        self._function: OwnFunction | None = None  # that gives the design, unless a file does
        self._file_designs: dict[int, Design] = {}  # for each n
        self.sha256: str | None = None  # of the design's file
        if self._keys.function:
            self._function = self._design_function(self._keys.function, source, code)
        else:
            self._read_design_file(source, config.n)
        with located(source.place("regress")):
            if self._function:
                self._function.check_repeatable(lambda: (config.n[0], np.random.default_rng(0)))
            # For each n, the model of the first replication's design.
            self._models = {n: self._model(self._design(Stream(config.seed, n))) for n in config.n}
        self._first_model = self._models[config.n[0]]
        self._terms = _terms_of(self._first_model)
        with located(source.place("regress", "design")):
            for model in self._models.values():
                self._check_terms(model)
        with located(source.place("regress", "effects"), "regress.effects: "):
            self._coefficients = self._true_coefficients()
        self._effects_by_row = {
            n: self._models[n].matrix @ self._coefficients for n in self._file_designs
        }

    def _design_function(self, reference: str, source: Origin, code: Code) -> OwnFunction:
        function = OwnFunction(code, reference, self._keys.args or {})
        unknown = [name for name in function.args if not function.accepts(name)]
        with located(source.place_of_args("regress", unknown)):
            function.check_arguments(2)
        return function

    def _read_design_file(self, source: Origin, sizes: Sequence[int]) -> None:
        with located(source.place("regress", "design")):
            path = source.locate(self._keys.design, "design", "regress")
            design = designs.read_design(path)
            self.sha256 = hashlib.sha256(path.read_bytes()).hexdigest()
            self._file_designs = {n: designs.repeated(design, self._keys.subject, n) for n in sizes}

    def _true_coefficients(self) -> Floats:
        """Give a curve for each term: its effect in the config, times the population's shift."""
        grid = self.population.grid
        coefficients = np.zeros((len(self._terms), len(grid)))
        for typed, effect in (self._keys.effects or {}).items():
            term = typed if typed in self._terms else choose(typed, self._terms, "term")
            coefficients[self._terms.index(term)] = self.process.shifted(effect, grid)
        if self.process.shift is not None:
            coefficients *= self.process.shift
        return coefficients

    @property
    def effect_names(self) -> list[str]:
        """The names of the terms or contrasts that have a band."""
        return [effect.name for effect in self._first_model.effects]

    @property
    def has_idle_dropout(self) -> bool:
        """Whether the design is a file in which no subject has a second curve to lose."""
        if not (self._keys.dropout and self._file_designs):
            return False
        design = next(iter(self._file_designs.values()))
        subjects = designs.subjects_in(design, self._keys.subject)
        return len(set(subjects)) == len(subjects)

    def draw(self, stream: Stream) -> Curves:
        keys = self._keys
        design = self._design(stream)
        draws = self.process.draws(stream.generator(Purpose.SAMPLE))
        values = self.deviations(designs.subjects_in(design, keys.subject), keys.shared, draws)
        if keys.spread:
            values *= designs.numbers_in(design, keys.spread)[:, None]
        if stream.n in self._effects_by_row:
            values += self._effects_by_row[stream.n]
        elif self._coefficients.any():
            model = self._model(design)
            self._check_terms(model)
            values += model.matrix @ self._coefficients
        curves = self._with_design(self.mean + values, design)
        if keys.dropout:
            return self._after_dropout(curves, keys.dropout, stream)
        return curves

    def question(self, curves: Curves, settings: Settings) -> Regression:
        model = self._regression(curves, settings)
        self._check_terms(model)
        return model

    def truth(self, statistic: Statistic, tuning: Tuning) -> Truth:
        layout = self.population.layout
        warnings = layout.warnings
        if layout.row_means_differ:
            warnings += (
                "the curves of your population differ by their row, as when outliers come first. "
                "Where that lines up with the design, the true coefficients are not the `effects` "
                "of the config, and the coverage is wrong. Shuffle the rows with `rng`.",
            )
        return Truth(
            (self._first_model.weights @ self._coefficients).ravel(),
            "the effects in the config",
            corrected=self.true_mean.corrected,
            warnings=warnings,
        )

    def targets(self, truth: Floats, stream: Stream) -> Targets:
        """An averaged effect is taken at the covariates' means, which are this sample's own."""
        design = self._models[stream.n].design
        has_numeric_covariate = len(design.levels) < len(design.values)
        if self._keys.anova and has_numeric_covariate:
            weights = self.question(self.draw(stream), self._settings).weights
            truth = (weights @ self._coefficients).ravel()
        return super().targets(truth, stream)

    def data(self, curves: Curves) -> Mapping[str, Any]:
        columns = {name: column.values for name, column in own_columns(curves.attributes).items()}
        subjects = curves.attributes.get(Role.SUBJECT)
        if subjects:
            return {"subject": subjects.values} | columns
        return columns

    def bytes_needed(self, n: int, settings: Settings) -> int:
        return self._models[n].bytes_needed

    def _after_dropout(self, curves: Curves, dropout: Dropout, stream: Stream) -> Curves:
        """Leave a share of the subjects with only their first curve."""
        rows_by_subject = curves.rows_by(Role.SUBJECT)
        if dropout.who == "lowest":
            first_curves = curves.values[[rows[0] for rows in rows_by_subject]]
            order = first_curves.mean(axis=1).argsort()
        else:
            order = stream.generator(Purpose.HOLES).permutation(len(rows_by_subject))
        leaving = order[: round(dropout.share * len(rows_by_subject))]
        lost = [row for subject in leaving for row in rows_by_subject[subject][1:]]
        return curves.take(np.setdiff1d(np.arange(len(curves.values)), lost))

    def _design(self, stream: Stream) -> Design:
        if not self._function:
            return self._file_designs[stream.n]
        given = self._function(stream.n, stream.generator(Purpose.DESIGN))
        try:
            return designs.as_design(given)
        except InputError as error:
            raise self._function.fault(error) from error

    def _with_design(self, values: Floats, design: Design) -> Curves:
        attributes: dict[str | Role, Column] = dict(design.items())
        if self._keys.subject:
            attributes[Role.SUBJECT] = designs.column_in(design, self._keys.subject)
        return self.as_curves(values, attributes)

    def _model(self, design: Design) -> Regression:
        """Check a design and build its model, for which curves of zeros will do."""
        if self._keys.spread:
            designs.numbers_in(design, self._keys.spread)
        blank = np.zeros((designs.rows_in(design), len(self.population.grid)))
        return self._regression(self._with_design(blank, design), self._settings)

    def _regression(self, curves: Curves, settings: Settings) -> Regression:
        keys = self._keys
        return Regression(
            curves, settings, keys.formula, keys.terms, keys.reference, bool(keys.anova)
        )

    def _check_terms(self, model: Regression) -> None:
        terms = _terms_of(model)
        if terms != self._terms:
            raise InputError(
                f"this design has the terms {listing(terms)}, and the first had "
                f"{listing(self._terms)}. Give every design the same categories."
            )


def _terms_of(model: Regression) -> list[str]:
    return [coefficient.name for coefficient in model.design.coefficients]
