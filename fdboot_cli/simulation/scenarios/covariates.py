"""A config with `regress`: curves that follow a linear model, and its true coefficients."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from fdboot_cli.curves.attributes import Column, Role, own_columns
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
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
        keys = self._keys = config.regress
        self._settings = config.settings(config.schemes[0], code)
        self._function = None
        if keys.function:
            self._function = OwnFunction(code, keys.function, keys.args or {})
            unknown = [name for name in keys.args or {} if not self._function.accepts(name)]
            with located(source.place_of_args("regress", unknown)):
                self._function.check_arguments(2)
        self._tables: dict[int, Design] = {}  # for each n, if the design is a file
        self.sha256 = None
        with located(source.place("regress", "design")):
            if not keys.function:
                table = designs.read_design(path := source.locate(keys.design, "design", "regress"))
                self.sha256 = hashlib.sha256(path.read_bytes()).hexdigest()
                self._tables = {n: designs.repeated(table, keys.subject, n) for n in config.n}
        with located(source.place("regress")):
            if self._function:
                self._function.check_repeatable(lambda: (config.n[0], np.random.default_rng(0)))
            self._trials = {n: self._model(self._design(Stream(config.seed, n))) for n in config.n}
        self._names = [each.name for each in self._trials[config.n[0]].design.coefficients]
        with located(source.place("regress", "design")):
            for model in self._trials.values():
                self._checked(model)
        self._effects = np.zeros((len(self._names), len(population.grid)))
        with located(source.place("regress", "effects"), "regress.effects: "):
            for term, effect in (keys.effects or {}).items():
                row = self._names.index(
                    term if term in self._names else choose(term, self._names, "term")
                )
                self._effects[row] = self.process.shifted(effect, population.grid)
        self._effects *= 1 if self.process.shift is None else self.process.shift
        self._means = {n: self._trials[n].matrix @ self._effects for n in self._tables}

    @property
    def effect_names(self) -> list[str]:
        """Of the terms or contrasts that have a band."""
        return [effect.name for effect in next(iter(self._trials.values())).effects]

    @property
    def has_idle_dropout(self) -> bool:
        """Whether the design is a file in which no subject has a second curve to lose."""
        if not (self._keys.dropout and self._tables):
            return False
        subjects = designs.subjects_in(next(iter(self._tables.values())), self._keys.subject)
        return len(set(subjects)) == len(subjects)

    def draw(self, stream: Stream) -> Curves:
        keys, design = self._keys, self._design(stream)
        draws = self.process.draws(stream.generator(Purpose.SAMPLE))
        values = self.deviations(designs.subjects_in(design, keys.subject), keys.shared, draws)
        if keys.spread:
            values *= designs.numbers_in(design, keys.spread)[:, None]
        if stream.n in self._means:
            values += self._means[stream.n]
        elif self._effects.any():
            values += self._checked(self._model(design)).matrix @ self._effects
        curves = self._with_design(self.mean + values, design)
        return self._after_dropout(curves, keys.dropout, stream) if keys.dropout else curves

    def question(self, curves: Curves, settings: Settings) -> Regression:
        return self._checked(self._regression(curves, settings))

    def truth(self, statistic: Statistic, tuning: Tuning) -> Truth:
        weights = next(iter(self._trials.values())).weights
        layout = self.population.layout
        warnings = layout.warnings
        if layout.row_means_differ:
            warnings += (
                "the curves of your population differ by their row, as when outliers come first. "
                "Where that lines up with the design, the true coefficients are not the `effects` "
                "of the config, and the coverage is wrong. Shuffle the rows with `rng`.",
            )
        return Truth(
            (weights @ self._effects).ravel(),
            "the effects in the config",
            corrected=self.true_mean.corrected,
            warnings=warnings,
        )

    def targets(self, truth: Floats, stream: Stream) -> Targets:
        """An averaged effect is taken at the covariates' means, which are this sample's own."""
        design = self._trials[stream.n].design
        if self._keys.anova and len(design.levels) < len(design.values):
            weights = self.question(self.draw(stream), self._settings).weights
            truth = (weights @ self._effects).ravel()
        return super().targets(truth, stream)

    def data(self, curves: Curves) -> Mapping[str, Any]:
        columns = {name: each.values for name, each in own_columns(curves.attributes).items()}
        subjects = curves.attributes.get(Role.SUBJECT)
        return ({"subject": subjects.values} if subjects else {}) | columns

    def bytes_needed(self, n: int, settings: Settings) -> int:
        return self._trials[n].bytes_needed

    def _after_dropout(self, curves: Curves, dropout: Dropout, stream: Stream) -> Curves:
        owned = curves.rows_by(Role.SUBJECT)
        order = stream.generator(Purpose.HOLES).permutation(len(owned))
        if dropout.who == "lowest":
            order = curves.values[[rows[0] for rows in owned]].mean(axis=1).argsort()
        lost = [row for k in order[: round(dropout.share * len(owned))] for row in owned[k][1:]]
        return curves.take(np.setdiff1d(np.arange(len(curves.values)), lost))

    def _design(self, stream: Stream) -> Design:
        if not self._function:
            return self._tables[stream.n]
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
        """Of the design alone, whatever the curves."""
        if self._keys.spread:
            designs.numbers_in(design, self._keys.spread)
        blank = np.zeros((designs.rows_in(design), len(self.population.grid)))
        return self._regression(self._with_design(blank, design), self._settings)

    def _regression(self, curves: Curves, settings: Settings) -> Regression:
        keys = self._keys
        return Regression(
            curves, settings, keys.formula, keys.terms, keys.reference, bool(keys.anova)
        )

    def _checked(self, model: Regression) -> Regression:
        if (names := [each.name for each in model.design.coefficients]) != self._names:
            raise InputError(
                f"this design has the terms {listing(names)}, and the first had "
                f"{listing(self._names)}. Give every design the same categories."
            )
        return model
