"""The records of replications, as they are stored: in blocks that share all but their numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.simulation.replication import Outcome


class Heading(NamedTuple):
    """What the records of a block are records of."""

    rows: tuple[str, ...]  # the key of each, which tells the analysis and the level
    measures: tuple[str, ...]
    code: tuple[tuple[str, str], ...]  # each of the user's functions, with its version
    environment: str  # that computed them; a piece of format 1 does not say
    points: tuple[float, ...] = ()  # of the grid, if there are pointwise measures
    bands: tuple[str, ...] = ()  # their names, likewise


@dataclass(frozen=True)
class Block:
    heading: Heading
    replications: Integers  # from 0
    seconds: Floats  # of each whole replication
    values: Floats  # [replication, row, measure]
    messages: Sequence[str] = ("",)
    said: Integers | None = None  # [replication, row, failure or warning]: places in `messages`
    pointwise: Floats | None = None  # [replication, row, measure, band and point]

    @classmethod
    def of(cls, heading: Heading, outcomes: Sequence[Outcome]) -> "Block":
        places = {"": 0}
        said = None
        if any(any(outcome.failures) or any(outcome.warnings) for outcome in outcomes):
            said = np.zeros((len(outcomes), len(heading.rows), 2), np.int32)
            for rows, outcome in zip(said, outcomes, strict=True):
                for column, messages in enumerate((outcome.failures, outcome.warnings)):
                    rows[:, column] = [places.setdefault(text, len(places)) for text in messages]
        return cls(
            heading,
            replications=np.array([outcome.replication for outcome in outcomes], np.int64),
            seconds=np.array([outcome.seconds for outcome in outcomes]),
            values=np.array([outcome.values for outcome in outcomes]),
            messages=list(places),
            said=said,
            pointwise=np.array([x.pointwise for x in outcomes]) if heading.points else None,
        )
