"""Totals over replications that do not depend on the order in which they arrive."""

import json
import math
from collections import defaultdict
from fractions import Fraction
from itertools import combinations

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.errors import InputError
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.study import Outcome

_DIGIT_BITS = 32
_BUFFER_VALUES = 2**18
_LARGEST = 1e150  # whose square is finite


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
        self.pairs = list(combinations(range(len(config.methods)), 2))
        self._shape = self._terms(np.zeros((1, *config.outcome_shape))).shape[1:]
        self._sums = [ExactSum(math.prod(self._shape)) for _ in config.groups]
        self._waiting: list[list[Floats]] = [[] for _ in config.groups]

    def add(self, outcome: Outcome) -> None:
        group, replication = outcome.group, outcome.replication
        if replication >= self.config.R or self.done[group, replication]:
            return
        self.admit(outcome.environment)
        self.done[group, replication] = True
        self.seconds += outcome.seconds
        self._waiting[group].append(outcome.values.copy())
        if len(self._waiting[group]) * (math.prod(self._shape) + 128) > _BUFFER_VALUES:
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

    def summary(self, group: int) -> tuple[Floats, Floats]:
        """The means and their standard errors, shaped as an outcome.

        After the methods come the `pairs`, each the later method minus the earlier.
        """
        self._absorb(group)
        totals, R = self._sums[group].values(), self.config.R
        sums, squares = totals[: len(totals) // 2], totals[len(totals) // 2 :]
        means = np.array([float(each / R) for each in sums])
        errors = np.full(len(sums), np.nan)
        if R > 1:
            spreads = (b - a * a / R if b else b for a, b in zip(sums, squares, strict=True))
            errors[:] = [math.sqrt(max(each, Fraction(0)) / (R * (R - 1))) for each in spreads]
        return means.reshape(self._shape[1:]), errors.reshape(self._shape[1:])

    def _terms(self, values: Floats) -> Floats:
        """For each replication: the values and the pairs' differences, and then their squares."""
        earlier, later = np.array(self.pairs, int).reshape(-1, 2).T
        gaps = values[..., later, :, :] - values[..., earlier, :, :]
        both = np.concatenate([values, gaps], axis=-3)
        return np.stack([both, np.minimum(np.abs(both), _LARGEST) ** 2], axis=1)

    def _absorb(self, group: int) -> None:
        if self._waiting[group]:
            terms = self._terms(np.array(self._waiting[group]))
            self._sums[group].add(terms.reshape(len(terms), -1))
            self._waiting[group].clear()
