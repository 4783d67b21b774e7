"""The answer to any question, from which its text, its tables and its figure are made."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.p_values import PValue
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.errors import quoted


@dataclass(frozen=True)
class Label:
    """What a band is of, in whichever panel: a group, a contrast or a term."""

    columns: Mapping[str, str]  # in a table
    name: str  # in a sentence
    aside: str  # in brackets after the name
    title: str  # in a figure
    sides: tuple[str, str] | None = None  # in a sentence: what is compared with what
    counts: Mapping[str, Integers] = field(default_factory=dict)  # [panel, point], with holes
    deviation: Floats | None = None  # [panel, point], in which a stretch's size is measured
    singled_out: Sequence[str] = ()  # the median curve, or the trimmed ones
    compared: Sequence[str] = ()  # the groups of a contrast
    per: float = 1.0  # a slope times this is an effect in the curves' own unit


class Stretch(NamedTuple):
    """The places on the grid of its first and last point, and of its largest size."""

    first: int
    last: int
    sign: int
    peak: int


def stretches_of(signs: Integers, sizes: Floats) -> list[Stretch]:
    """The runs of one sign other than 0."""
    runs = np.split(np.arange(len(signs)), np.flatnonzero(np.diff(signs)) + 1)
    return [
        Stretch(
            int(run[0]), int(run[-1]), int(signs[run[0]]), int(run[np.abs(sizes[run]).argmax()])
        )
        for run in runs
        if signs[run[0]]
    ]


@dataclass(frozen=True)
class Band:
    label: Label
    statistic: Statistic
    panel: str | None
    estimate: Floats
    limits: Mapping[str, tuple[Floats, Floats]]  # `single` and `double`, or just one
    counts: Mapping[str, Integers]
    deviation: Floats | None
    details: Sequence[str]  # of its method
    p_value: PValue | None  # if it is held against `null`; adjusted for all bands of its statistic
    stretches: Sequence[Stretch]  # on which it then excludes that
    null: Floats
    log: bool = False  # it was found for logarithms, so an effect is a ratio
    is_simultaneous: bool = True  # if not, its limits cannot say where the effect is

    @property
    def name(self) -> str:
        return self.label.name + ("" if self.panel is None else f", panel {quoted(self.panel)}")

    @property
    def reported(self) -> tuple[Floats, Floats]:
        return list(self.limits.values())[-1]

    @property
    def is_empty(self) -> bool:
        """Whether too few curves have any of its points."""
        return bool(np.isnan(self.reported[0]).all())

    @property
    def effect(self) -> Floats:
        """On the scale on which it was found."""
        return np.log(self.estimate / self.null) if self.log else self.estimate - self.null

    @property
    def group(self) -> str | None:
        return self.label.columns.get("group")

    def standardised(self, stretch: Stretch) -> float:
        """The effect at the peak, in standard deviations between curves; NaN if there is none."""
        if self.deviation is None or not self.deviation[stretch.peak] > 0:
            return math.nan
        return float(self.label.per * self.effect[stretch.peak] / self.deviation[stretch.peak])


class Verdict(NamedTuple):
    """On one new curve."""

    name: str
    values: Floats  # [band, point]
    excess: Floats  # above the band, or negative below it; 0 inside
    stretches: list[tuple[Band, Stretch, float]]  # outside a band, each with its largest excess
    p_value: float
    among: int  # the reference's curves or subjects


@dataclass(frozen=True)
class Words:
    """What a question says of its answer."""

    notes: Sequence[str]
    warnings: Sequence[str]
    methods: str  # the sentence for a methods section
    caption: str
    kind: str = "simultaneous"  # of band, in a legend; none for the paper's two pairs of lines
    null: str = ""  # what it would mean if the bands held their null curves
    versus: str = ""  # what those are, if the user gave them
    quantity: str = ""  # what the bands' values are, if not the curves' own


@dataclass(frozen=True)
class Result:
    curves: Curves  # as they were resampled: one for each subject, if there are subjects
    level: float
    bands: Sequence[Band]
    words: Words
    # Each group's own estimate as [panel, point], by the statistic and by a name for the legend.
    groups: Mapping[Statistic, Mapping[tuple[str, str], Floats]]
    verdicts: Sequence[Verdict] = ()

    def p_value(self, statistic: Statistic) -> PValue:
        """For "nothing differs anywhere"."""
        return min(x.p_value for x in self.bands if x.p_value and x.statistic == statistic)

    @property
    def factors(self) -> dict[str, PValue]:
        """For an analysis of variance, the smallest p-value among each one's bands."""
        found: dict[str, PValue] = {}
        for band in self.bands:
            if band.p_value and (factor := band.label.columns.get("factor")):
                found[factor] = min(found.get(factor, band.p_value), band.p_value)
        return found

    @property
    def null_name(self) -> str:
        return self.words.versus or ("1" if self.curves.log else "zero")

    @property
    def is_one_family(self) -> bool:
        """Whether a statistic's bands hold together. Those of groups on their own do not."""
        return len({band.group for band in self.bands}) == 1

    @property
    def statistics(self) -> list[Statistic]:
        return list(dict.fromkeys(band.statistic for band in self.bands))
