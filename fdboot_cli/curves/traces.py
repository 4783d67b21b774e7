"""What the preparing steps found out about each curve, and the prepared curve no longer shows.

Whether a step has made an effect depends on the groups that are compared, which may each come
from a file of their own. So every curve keeps its trace until the question is known.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fdboot_cli.curves.attributes import Column, Role
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats


@dataclass(frozen=True)
class Division:
    """A curve was divided by `divisor`. `by` is the value of --divide-by."""

    by: str
    divisor: float
    baseline_error: float = math.nan  # see `preparing.noise.error_of_baseline`


@dataclass(frozen=True, eq=False)
class Visits:
    """What was measured of a curve, on the axis and in the unit of the prepared one."""

    times: Floats
    values: Floats
    step: str  # that put it on the grid: step, normalise, interpolate or bin
    bin: float | None = None  # the size of the bins

    @classmethod
    def of(cls, times: Floats, values: Floats, step: str, size: float | None = None) -> "Visits":
        known = np.isfinite(values)
        if known.all():
            return cls(times, values, step, size)
        return cls(times[known], values[known], step, size)


@dataclass(frozen=True, eq=False)
class Trace:
    """A field keeps its default where the curve has not been through the step that sets it."""

    trials: int | None = None  # of which it is the average
    noise: float = math.nan  # its standard deviation, before any division
    lift: float = math.nan  # of the peak, by that noise
    baseline: float = 0.0  # that was subtracted, in the unit of the prepared curve
    division: Division | None = None
    visits: tuple[Visits, ...] = ()  # of each trial


def trace_of_average(traces: Sequence[Trace]) -> Trace:
    return Trace(
        trials=sum(trace.trials or 1 for trace in traces),
        noise=math.hypot(*(trace.noise for trace in traces)) / len(traces),
        visits=tuple(visits for trace in traces for visits in trace.visits),
    )


def traces_of(curves: Curves) -> list[Trace]:
    if Role.TRACE not in curves.attributes:
        return [Trace()] * len(curves.values)
    return [trace or Trace() for trace in curves.attributes[Role.TRACE].values]


def with_traces(curves: Curves, traces: Sequence[Trace]) -> Curves:
    blank = np.full(len(traces), "", object)
    column = Column("trace", np.fromiter(traces, object), blank, blank)
    return curves.having({Role.TRACE: column})


def with_visits(curves: Curves, times: Floats, step: str) -> Curves:
    """Before `step` puts the curves on a grid. `times` is shaped like their values.

    A curve that an earlier step has put on a grid keeps the visits that it had then, unless it is
    now stretched onto another axis.
    """
    traces = []
    for trace, own, values in zip(traces_of(curves), times, curves.values, strict=True):
        if step == "normalise" or not trace.visits:
            trace = replace(trace, visits=(Visits.of(own, values, step),))
        traces.append(trace)
    return with_traces(curves, traces)
