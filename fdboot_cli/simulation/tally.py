"""Totals over replications that do not depend on the order in which they arrive."""

import json
import math
from collections import defaultdict
from fractions import Fraction

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.errors import InputError
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.study import Outcome

_DIGIT_BITS = 32
_BUFFER_VALUES = 2**18


class ExactSum:
    """Sums of rows of floats, kept as integer digits so that nothing is ever rounded.

    >>> total = ExactSum(1)
    >>> total.add(np.array([[1e20], [0.5], [-1e20]]))
    >>> total.values()
    [Fraction(1, 2)]
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._digits: dict[int, Integers] = defaultdict(lambda: np.zeros(size, np.int64))

    def add(self, rows: Floats) -> None:
        rest = rows.copy()
        if not np.isfinite(rest).all():
            raise ValueError("only finite numbers can be summed exactly")
        while largest := np.abs(rest).max():
            place = (math.frexp(largest)[1] - 1) // _DIGIT_BITS * _DIGIT_BITS
            digits = np.trunc(np.ldexp(rest, -place))
            rest -= np.ldexp(digits, place)
            self._digits[place] += digits.astype(np.int64).sum(axis=0)

    def values(self) -> list[Fraction]:
        lowest = min(self._digits, default=0)
        totals = np.zeros(self._size, object)
        for place, digits in self._digits.items():
            totals += digits.astype(object) << (place - lowest)
        unit = Fraction(2) ** lowest
        return [total * unit for total in totals]


class Tally:
    """Means and standard errors in memory that does not grow with R. A repeat counts once."""

    def __init__(self, config: Config) -> None:
        self.config, self.seconds = config, 0.0
        self.done: Flags = np.zeros((len(config.groups), config.R), bool)
        self.environments: list[str] = []
        self._cells = math.prod(config.outcome_shape[:-1])
        self._each = config.outcome_shape[-1] + 1  # sums for a cell; the last is of squares
        self._sums = [ExactSum(self._each * self._cells) for _ in config.groups]
        self._waiting: list[list[Floats]] = [[] for _ in config.groups]

    def add(self, outcome: Outcome) -> None:
        group, replication = outcome.group, outcome.replication
        if replication >= self.config.R or self.done[group, replication]:
            return
        self.admit(outcome.environment)
        self.done[group, replication] = True
        self.seconds += outcome.seconds
        self._waiting[group].append(outcome.values.reshape(self._cells, -1).copy())
        if len(self._waiting[group]) * (self._cells + 32) > _BUFFER_VALUES // 4:
            self._absorb(group)

    def admit(self, environment: str) -> None:
        """Note a contributor. Refuses one whose random draws are not those of the others."""
        if not environment or environment in self.environments:
            return
        new = json.loads(environment)
        for old in map(json.loads, self.environments):
            if len({old.get("streams"), new.get("streams")} - {None}) > 1:
                raise InputError(
                    f"this run has replications from NumPy {old['numpy']}, and NumPy "
                    f"{new['numpy']} draws other random numbers, so the two cannot be mixed. Use "
                    f"numpy=={old['numpy']} in every shard and worker, or start afresh in another "
                    "folder."
                )
        self.environments.append(environment)

    def summary(self, group: int) -> Floats:
        """Shaped as an outcome, with coverage, its standard error and the measures last."""
        self._absorb(group)
        sums, R = self._sums[group].values(), self.config.R
        rows = []
        for cell in range(self._cells):
            covered, *measures, squares = sums[self._each * cell : self._each * (cell + 1)]
            spread = max(squares - covered**2 / R, Fraction(0))
            error = math.sqrt(spread / (R * (R - 1))) if R > 1 else math.nan
            rows.append((float(covered / R), error, *(float(each / R) for each in measures)))
        return np.array(rows).reshape(*self.config.outcome_shape[:-1], self._each)

    def _absorb(self, group: int) -> None:
        if self._waiting[group]:
            values = np.array(self._waiting[group])
            with_squares = np.concatenate([values, values[..., :1] ** 2], axis=-1)
            self._sums[group].add(with_squares.reshape(len(values), -1))
            self._waiting[group].clear()
