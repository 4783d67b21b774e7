"""Where do groups differ? A band for each one's statistic minus another's; all hold together."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from fdboot_cli.curves.pairing import match_up
from fdboot_cli.curves.sample import Curves, average
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.batches.count_vectors import Counted
from fdboot_cli.engine.contrasts import Contrast, contrasts_of, within_pairs
from fdboot_cli.engine.equal_values import differences
from fdboot_cli.engine.lazy import lazy
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.statistics import MEAN, Statistic
from fdboot_cli.engine.support import least_p_values
from fdboot_cli.errors import choose, in_words, located, quoted
from fdboot_cli.inference import clusters, doubts, dropout, series, strata, units
from fdboot_cli.inference.answer import Question
from fdboot_cli.inference.fitting import Fit, resampled, supported
from fdboot_cli.inference.normality import doubts_about_normality
from fdboot_cli.inference.result import Label, Words
from fdboot_cli.inference.settings import Settings
from fdboot_cli.inference.sharing import Workers
from fdboot_cli.inference.wording import bootstrap_words, sizes_in_words

Groups = Mapping[str, Curves]


def contrasts_among(names: list[str], control: str | None = None) -> list[Contrast]:
    if control is None:
        return [Contrast(a, b) for a, b in combinations(names, 2)]
    with located("control"):
        control = control if control in names else choose(control, names, "group")
    return [Contrast(name, control) for name in names if name != control]


class Difference(Question):
    """`curves` has two groups or more, A first. With `paired` None, shared subjects decide."""

    is_of_effects = True

    def __init__(
        self, curves: Curves, settings: Settings, paired: bool | None, control: str | None = None
    ) -> None:
        self._curves, self.levels, self._is_unsaid = curves, settings.levels, paired is None
        self.units, self._notes = units.units_to_resample(curves)
        units.check_sizes(self.units.by_group(), settings)
        self._groups, paired_by, notes, self._doubts = match_up(self.units, paired)
        units.check_sizes(self._groups, settings)
        self._paired = bool(paired_by)
        settings = series.with_blocks_for_cycles(settings, self._groups.values())
        if settings.scheme.in_time_order:
            self._groups, order_notes = _in_time_order(self._groups, self._paired)
            self._notes += order_notes
        how = f"Paired by {paired_by}." if paired_by else "The groups are independent."
        self._notes += [*notes, how]
        self._contrasts, self._control = contrasts_among(list(self._groups), control), control
        panels = len(self.units.panels) or 1
        settings.check_family(len(self._contrasts), panels)
        self._count = len(self._contrasts) * panels
        signed = tuple(map(Statistic.signed, settings.statistics))
        even_cutoffs = len(self._contrasts) if self._count > 1 else 0
        self.settings = replace(settings, statistics=signed, even_cutoffs=even_cutoffs)
        self._samples = units.samples_of(self._groups, settings)

    def check(self, jobs: int | None) -> int:
        remedy = "Compare each group with one by --control, or choose some by --groups or --where."
        units.check_band_count(self._count * len(self.settings.statistics), remedy)
        units.check_overlap(self._groups)
        units.check_shared_points(self._groups, [list(x) for x in self._contrasts])
        points = self._count * len(self.units.axis.points)
        return units.fitting_jobs(jobs, self.settings, 2 * len(self.units.values), points)

    def fits(self, workers: Workers) -> list[Fit]:
        samples, settings = list(self._samples.values()), self.settings
        compared = self._samples, self._contrasts
        stream = settings.stream(samples[0].n)
        source_of = partial(contrasts_of, *compared, stream=stream, paired=self._paired)
        return [
            supported(fit, least_p_values(*compared, self._paired, fit.kinds), settings.levels)
            for fit in resampled(samples, source_of, settings, workers, null=0.0)
        ]

    def labels(self, fit: Fit) -> list[Label]:
        statistic, labels = fit.statistic, []
        minus, title = "over" if self.units.log else "minus", self.units.group_title
        for first, second in self._contrasts:
            name = f"{first} {minus} {second}"
            a, b = self._groups[first].by_panel, self._groups[second].by_panel
            compared = [differences(a, b)] if self._paired else [a, b]
            several = {"contrast": name} if len(self._contrasts) > 1 else {}
            labels.append(
                Label(
                    {"statistic": statistic.name, **several},
                    f"{statistic.name}, {quoted(first)} {minus} {quoted(second)}",
                    f"n = {self._sizes([first, second])}",
                    f"{title(first)} {minus} {title(second) if title(first) == first else second}",
                    (title(first, quoted), title(second, quoted)),
                    _counts(compared) if self.units.missing == "keep" else {},
                    None if statistic.spread_power else units.deviation_of(compared),
                    compared=(first, second),
                )
            )
        return labels

    def groups(self, fit: Fit) -> Mapping[tuple[str, str], Floats]:
        return {
            (name, f"n = {x.n:,}"): x.grid.by_panel(
                average(x.curves)
                if fit.statistic == MEAN
                else fit.statistic.value(Counted.whole(x))[0]
            )
            for name, x in self._samples.items()
        }

    def doubts(self) -> list[str]:
        repeats = list(doubts.doubts_about_repeats(self._curves, across_groups=self._is_unsaid))
        return [
            *self._doubts,
            *(repeats or self._doubts_about_clusters()),
            *doubts.doubts_about_trials(self._curves, self.settings.statistics),
            *(doubt for each in self._series for doubt in each.doubts),
            *dropout.doubts_about_holes(self._groups),
            *dropout.doubts_about_broken_pairs(self.units, self._groups),
        ]

    def _doubts_about_clusters(self) -> list[str]:
        names = clusters.candidate_columns(self._curves)
        if not names or clusters.is_series(self._curves, self.settings, self._series):
            return []
        means = dict(zip(self._groups, np.eye(len(self._groups)), strict=True))
        effects = np.array([means[a] - means[b] for a, b in self._contrasts])
        estimator = strata.of_groups(self._curves, self._groups, effects, self._paired)
        found = clusters.doubts_about_clusters(
            estimator, names, is_of_effects=True, needs_regress=not self._paired
        )
        return list(found)

    def doubts_about(self, fit: Fit) -> list[str]:
        samples = list(self._samples.values())
        unit = units.unit_name(self.units)
        found = []
        for name, sample in self._samples.items():
            own = list(doubts.doubts_about_sample(fit, sample, self._groups[name].names, samples))
            if not self._paired:
                own += doubts_about_normality(fit, sample, len(samples), unit)
            found += [f"in {quoted(name)}, {doubt}" for doubt in own]
        if self._paired:  # then it is the differences that are resampled
            found += doubts_about_normality(fit, self._within_pairs, 1, "paired difference")
        return found

    @lazy
    def _within_pairs(self) -> Sample:
        return within_pairs(self._samples, self._contrasts)

    @lazy
    def _series(self) -> list[series.Remarks]:
        if self._paired:  # then it is the differences whose order matters
            first = next(iter(self._groups.values()))
            return [series.as_series(None, first, self._within_pairs, self.settings)]
        return series.each_as_series(self._groups, self._samples, self.settings)

    def words(self, fits: Sequence[Fit]) -> Words:
        settings = self.settings
        notes = [*self._notes, *(note for each in self._series for note in each.notes)]
        if self._paired:
            size = self._sizes(list(self._groups))
        else:
            sizes = [sample.n for sample in self._samples.values()]
            size = sizes_in_words(sizes, units.unit_name(self.units))
        target = (
            f"the difference{'s' * (len(self._contrasts) > 1)} in the "
            f"{in_words(each.name for each in settings.statistics)} between {len(self._groups)} "
            f"{'paired' if self._paired else 'independent'} groups (n = {size})"
        )
        if self._control is not None and len(self._contrasts) > 1:
            target += f", each against the control {quoted(self._contrasts[0].b)},"
        words = bootstrap_words(fits, self.units, settings, target, size, notes)
        return replace(words, null="no difference", quantity="Difference")

    def _sizes(self, names: list[str]) -> str:
        sizes = [self._samples[name].n for name in names]
        if not self._paired:
            return in_words(f"{size:,}" for size in sizes)
        return f"{sizes[0]:,} {'pairs' if len(sizes) == 2 else 'in each condition'}"


def _in_time_order(groups: Groups, paired: bool) -> tuple[dict[str, Curves], list[str]]:
    first = next(iter(groups.values()))
    orders = {name: series.time_order(first if paired else group) for name, group in groups.items()}
    notes = dict.fromkeys(note for _, own in orders.values() for note in own)
    return {name: group.take(orders[name][0]) for name, group in groups.items()}, list(notes)


def _counts(compared: list[Floats]) -> dict[str, Integers]:
    """`n` is of the pairs, or of the smaller group."""
    counts = [units.counts_of(each) for each in compared]
    each = {"n_a": counts[0], "n_b": counts[1]} if len(counts) > 1 else {}
    return {"n": np.min(counts, axis=0), **each}
