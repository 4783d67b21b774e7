"""A config with `predict`: a reference sample, and the new curves that its band should hold."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.streams import Purpose, Stream
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.errors import InputError
from fdboot_cli.inference.answer import Question
from fdboot_cli.inference.prediction import Prediction
from fdboot_cli.inference.settings import Settings
from fdboot_cli.simulation.config.populations import Process
from fdboot_cli.simulation.config.questions import Predict
from fdboot_cli.simulation.populations.base import Population
from fdboot_cli.simulation.populations.truth import Finder, Truth
from fdboot_cli.simulation.scenarios.one_sample import Scenario, Targets, numbered_blocks

_INTERPRETER_BYTES = 250_000_000
_COPIES_OF_CURVES = 16  # that are in memory at one time


class NewCurves(Scenario):
    """A reference sample, whose prediction band is held against curves of new subjects."""

    def __init__(
        self, population: Population, process: Process, truth: Finder, keys: Predict
    ) -> None:
        super().__init__(population, process, truth)
        if process.truth and not keys.shared:
            raise InputError(
                "`truth` has no effect on `predict` without `shared`, since the band is held "
                "against new curves. Remove `truth`."
            )
        self._keys = keys
        shift = keys.shift if process.shift is None else process.shift
        self._shift = process.shifted(shift, population.grid)

    def draw(self, stream: Stream) -> Curves:
        trials = self._keys.trials
        subjects = numbered_blocks("subject", (trials,) * stream.n)
        values = self._draw_for(subjects.values - 1, stream)
        return self.as_curves(values, {Role.SUBJECT: subjects} if trials > 1 else None)

    def question(self, curves: Curves, settings: Settings) -> Question:
        return Prediction(curves, settings.levels)

    def truth(self, statistic: Statistic, tuning: Tuning) -> Truth:
        """Give the mean if the curves are drawn about it. No band is held against this value."""
        warnings = self.population.layout.warnings
        if self._keys.shared:
            return replace(self.true_mean, error=None, warnings=warnings)
        unused = np.zeros(len(self.population.grid))
        return Truth(unused, "not needed: the band is held against new curves", warnings=warnings)

    def targets(self, truth: Floats, stream: Stream) -> Targets:
        """Draw one curve for each new subject. For the power, the same curves are shifted."""
        new = self._draw_for(np.arange(self._keys.new), stream.for_group(1))
        return Targets(new, new + self._shift)

    def data(self, curves: Curves) -> Mapping[str, Any]:
        subjects = curves.attributes.get(Role.SUBJECT)
        return {"subject": subjects.values} if subjects else {}

    def bytes_needed(self, n: int, settings: Settings) -> int:
        rows = n * self._keys.trials + self._keys.new
        return _INTERPRETER_BYTES + 8 * _COPIES_OF_CURVES * rows * len(self.population.grid)

    def _draw_for(self, subjects: Any, stream: Stream) -> Floats:
        draws = self.process.draws(stream.generator(Purpose.SAMPLE))
        if not self._keys.shared:
            return self.population.draw(len(subjects), draws)
        return self.mean + self.deviations(subjects, self._keys.shared, draws)
