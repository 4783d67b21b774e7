"""What the preparing steps found out about each curve, and the prepared curve no longer shows.

Whether a step has made an effect depends on the groups that are compared, which may each come
from a file of their own. So every curve keeps its trace until the question is known.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fdboot_cli.curves.attributes import Column, Role
from fdboot_cli.curves.sample import Curves


@dataclass(frozen=True)
class Division:
    """A curve was divided by `divisor`. `by` is the value of --divide-by."""

    by: str
    divisor: float


@dataclass(frozen=True, eq=False)
class Trace:
    """A field is None where the curve has not been through the step that sets it."""

    trials: int | None = None  # of which it is the average
    division: Division | None = None


def trace_of_average(trials: Sequence[Trace]) -> Trace:
    return Trace(trials=sum(trial.trials or 1 for trial in trials))


def traces_of(curves: Curves) -> list[Trace]:
    if Role.TRACE not in curves.attributes:
        return [Trace()] * len(curves.values)
    return [trace or Trace() for trace in curves.attributes[Role.TRACE].values]


def with_traces(curves: Curves, traces: Sequence[Trace]) -> Curves:
    blank = np.full(len(traces), "", object)
    column = Column("trace", np.fromiter(traces, object), blank, blank)
    return curves.having({Role.TRACE: column})
