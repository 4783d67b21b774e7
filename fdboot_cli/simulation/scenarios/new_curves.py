"""A config with `predict`: a reference sample, and the new curves that its band should hold."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.streams import Purpose, Stream
from fdboot_cli.inference.answer import Question
from fdboot_cli.inference.prediction import Prediction
from fdboot_cli.inference.settings import Settings
from fdboot_cli.simulation.config.populations import Process
from fdboot_cli.simulation.config.questions import Predict
from fdboot_cli.simulation.populations.kinds import Finder, Population
from fdboot_cli.simulation.scenarios.one_sample import Scenario, Targets, numbered_blocks

_INTERPRETER, _COPIES = 250_000_000, 16  # bytes, and arrays of the curves' size


class NewCurves(Scenario):
    def __init__(
        self, population: Population, process: Process, truth: Finder, keys: Predict
    ) -> None:
        super().__init__(population, process, truth)
        self._keys = keys
        self._shift = process.shifted(
            keys.shift if process.shift is None else process.shift, population.grid
        )

    def draw(self, stream: Stream) -> Curves:
        trials = self._keys.trials
        subjects = numbered_blocks("subject", (trials,) * stream.n)
        values = self._curves(subjects.values - 1, stream)
        return self.as_curves(values, {Role.SUBJECT: subjects} if trials > 1 else None)

    def question(self, curves: Curves, settings: Settings) -> Question:
        return Prediction(curves, settings.levels)

    def targets(self, truth: Floats, stream: Stream) -> Targets:
        """Each new curve is of a new subject."""
        new = self._curves(np.arange(self._keys.new), stream.for_group(1))
        return Targets(new, new + self._shift)

    def data(self, curves: Curves) -> Mapping[str, Any]:
        subjects = curves.attributes.get(Role.SUBJECT)
        return {"subject": subjects.values} if subjects else {}

    def bytes_needed(self, n: int, settings: Settings) -> int:
        rows = n * self._keys.trials + self._keys.new
        return _INTERPRETER + 8 * _COPIES * rows * len(self.population.grid)

    def _curves(self, subjects: Any, stream: Stream) -> Floats:
        draws = self.process.draws(stream.generator(Purpose.SAMPLE))
        if not self._keys.shared:
            return self.population.draw(len(subjects), draws)
        return self.mean + self.deviations(subjects, self._keys.shared, draws)
