"""What `bands`, `difference`, `regress` and `predict` find."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.metrics import Metric
from fdboot_cli.engine.prediction import Reference
from fdboot_cli.engine.schemes import Scheme
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.errors import quoted
from fdboot_cli.inference.limits import Limits
from fdboot_cli.inference.settings import Settings

OfGroups = dict[tuple[Statistic, str | None], dict[str, Floats]]  # each one's estimate, by panel


@dataclass(frozen=True)
class Band:
    """Of one statistic, in one panel, for one group, contrast or term."""

    statistic: Statistic
    metric: Metric
    scheme: type[Scheme] | None
    n: int
    estimate: Floats
    limits: dict[str, Limits]  # "single" and "double"; NaN where too few curves have the point
    group: str | None = None
    panel: str | None = None
    effect: str | None = None  # the name of its contrast or term
    counts: dict[str, Integers] = field(default_factory=dict)  # at each point, if there are holes
    singled_out: list[str] = field(default_factory=list)  # the median curve, or the trimmed ones
    doubts: list[str] = field(default_factory=list)

    @property
    def label(self) -> str:
        return self.statistic.name + ("" if self.group is None else f", group {quoted(self.group)}")


@dataclass(frozen=True)
class BandSet:
    curves: Curves  # as they were resampled: one for each subject, if there are subjects
    settings: Settings
    bands: list[Band]
    notes: list[str]
    doubts: list[str]  # about the data, whatever the statistic

    @property
    def warnings(self) -> list[str]:
        each = [f"{band.label}: {doubt}" for band in self.bands for doubt in band.doubts]
        return list(dict.fromkeys([*self.settings.idle_options, *self.doubts, *each]))


class Stretch(NamedTuple):
    """The places on the grid of its first and last point, and of its largest estimate."""

    first: int
    last: int
    sign: int
    peak: int


class PValue(NamedTuple):
    value: float
    is_least: bool  # the resamples can show none smaller, so it is a bound


class Finding(NamedTuple):
    stretches: list[Stretch]
    p_value: PValue  # adjusted for all bands of its statistic
    deviation: Floats | None  # between curves, in which a stretch's size is measured

    def standardised(self, band: Band, stretch: Stretch) -> float:
        """The estimate at the peak, in those standard deviations; NaN if there is none."""
        if self.deviation is None or not self.deviation[stretch.peak] > 0:
            return math.nan
        return float(band.estimate[stretch.peak] / self.deviation[stretch.peak])


@dataclass(frozen=True)
class EffectSet(BandSet):
    """Bands that are held against zero."""

    findings: list[Finding]  # one for each band

    def p_value(self, statistic: Statistic) -> PValue:
        """For "nothing differs anywhere"."""
        pairs = zip(self.bands, self.findings, strict=True)
        return min(finding.p_value for band, finding in pairs if band.statistic == statistic)


@dataclass(frozen=True)
class DifferenceSet(EffectSet):
    sizes: dict[str, int]  # of each group
    paired: bool
    contrasts: dict[str, tuple[str, str]]  # by name: the first group minus the second
    of_groups: OfGroups


@dataclass(frozen=True)
class RegressionSet(EffectSet):
    formula: str
    meanings: dict[str, str]  # of each term, in words


@dataclass(frozen=True)
class PredictionSet:
    curves: Curves  # the reference, with a row for each trial and all of its panels
    reference: Reference
    level: float
    lower: Floats
    upper: Floats
    notes: list[str]
    warnings: list[str]

    @property
    def guaranteed(self) -> float:
        """The level, or less if the curves are too few for it."""
        return min(self.level, self.reference.count / (self.reference.count + 1))


class Verdict(NamedTuple):
    """On one new curve."""

    name: str
    values: Floats
    excess: Floats  # above the band, or negative below it; 0 inside
    stretches: list[Stretch]  # their places count through all panels
    p_value: float
