"""Where does a statistic of the curves lie? Each group gets bands of its own."""

from collections.abc import Sequence
from dataclasses import replace
from operator import methodcaller

import numpy as np

from fdboot_cli.curves.panels import side_by_side
from fdboot_cli.curves.sample import Curves
from fdboot_cli.curves.stacking import on_grid_of
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.batches.count_vectors import Counted
from fdboot_cli.engine.contrasts import Contrast
from fdboot_cli.engine.lazy import lazy
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes.permutation import Permutation
from fdboot_cli.engine.statistics import MEAN, Statistic
from fdboot_cli.engine.support import least_p_values
from fdboot_cli.errors import InputError, in_words, located, quoted
from fdboot_cli.inference import clusters, doubts, dropout, series, strata, units
from fdboot_cli.inference.answer import Question
from fdboot_cli.inference.fitting import Fit, resampled, supported
from fdboot_cli.inference.normality import doubts_about_normality
from fdboot_cli.inference.result import Label, Words
from fdboot_cli.inference.settings import Settings
from fdboot_cli.inference.sharing import Workers
from fdboot_cli.inference.wording import bootstrap_words, sizes_in_words


class Level(Question):
    """With `versus`, a number or one curve, the bands are held against that."""

    def __init__(
        self, curves: Curves, settings: Settings, versus: float | Curves | None = None
    ) -> None:
        if settings.scheme is Permutation:
            raise InputError(
                "permutation shuffles groups or pairs, and so serves only `fdboot difference`. "
                "Leave out --resampling."
            )
        self._curves = curves
        self.levels = settings.levels
        self.units, self._notes = units.units_to_resample(curves)
        self._groups = self.units.by_group()
        self.settings = settings = series.with_blocks_for_cycles(settings, self._groups.values())
        settings.check_family(1, len(self.units.panels) or 1)
        units.check_sizes(self._groups, settings)
        for name, group in self._groups.items() if settings.scheme.in_time_order else ():
            order, notes = series.time_order(group)
            self._groups[name] = group.take(order)
            self._notes += series.of_group(name, notes)
        self._samples = units.samples_of(self._groups, settings)
        self._null = None if versus is None else _null_curve(self.units, versus)
        self._versus = "" if versus is None else "the given curve"
        if isinstance(versus, float):
            self._versus = f"{versus:,.10g}"

    def check(self, jobs: int | None) -> int:
        count = len(self._groups) * (len(self.units.panels) or 1) * len(self.settings.statistics)
        units.check_band_count(count, "Choose some groups or panels with --where.")
        units.check_overlap(self._groups)
        largest = max(sample.n for sample in self._samples.values())
        return units.fitting_jobs(jobs, self.settings, largest, self.units.values.shape[1])

    def fits(self, workers: Workers) -> list[Fit]:
        fits, workers = [], workers.for_one_of(len(self._samples))
        for name, sample in self._samples.items():
            source_of = methodcaller("of", sample, self.settings.stream(sample.n))
            own = resampled([sample], source_of, self.settings, workers, self._null)
            fits += [replace(self._supported(fit, sample), group=name) for fit in own]
        return fits

    def _supported(self, fit: Fit, sample: Sample) -> Fit:
        """Each curve and the null curve are a pair."""
        if self._null is None or fit.statistic.spread_power:
            return fit
        null = Sample(np.tile(self._null, (sample.n, 1)), sample.grid, sample.tuning)
        pairs = {"curves": sample, "null": null}
        least = least_p_values(pairs, [Contrast(*pairs)], True, fit.kinds)
        return supported(fit, least, self.levels)

    def labels(self, fit: Fit) -> list[Label]:
        group, sample, statistic = self._groups[fit.group], self._samples[fit.group], fit.statistic
        names, columns, name = group.names, {"statistic": statistic.name}, statistic.name
        if fit.group is not None:
            columns["group"], name = fit.group, f"{name}, group {quoted(fit.group)}"
        title, is_held = statistic.title, self._null is not None
        if is_held and fit.group is not None:
            title = f"{title} of {group.group_title(fit.group)}"
        return [
            Label(
                columns,
                name,
                f"n = {sample.n:,}",
                title,
                (f"the {statistic.name}", self._versus) if is_held else None,
                deviation=None if statistic.spread_power else units.deviation_of([group.by_panel]),
                counts={"n": units.counts_of(group.by_panel)} if group.missing == "keep" else {},
                singled_out=[names[row] for row in _singled_out(sample, statistic)],
            )
        ]

    def doubts(self) -> list[str]:
        repeats = list(doubts.doubts_about_repeats(self._curves, across_groups=False))
        return [
            *(repeats or self._doubts_about_clusters()),
            *doubts.doubts_about_trials(self._curves, self.settings.statistics),
            *(doubt for each in self._series for doubt in each.doubts),
            *dropout.doubts_about_holes(self._groups),
        ]

    def _doubts_about_clusters(self) -> list[str]:
        names = clusters.candidate_columns(self._curves)
        if not names or clusters.is_series(self._curves, self.settings, self._series):
            return []
        estimator = strata.of_groups(self._curves, self._groups, np.eye(len(self._groups)))
        return list(clusters.doubts_about_clusters(estimator, names, is_of_effects=False))

    def doubts_about(self, fit: Fit) -> list[str]:
        names = self._groups[fit.group].names
        sample = self._samples[fit.group]
        return [
            *doubts.doubts_about_sample(fit, sample, names, list(self._samples.values())),
            *doubts_about_normality(fit, sample, len(self._samples), units.unit_name(self.units)),
        ]

    @lazy
    def _series(self) -> list[series.Remarks]:
        return series.each_as_series(self._groups, self._samples, self.settings)

    def words(self, fits: Sequence[Fit]) -> Words:
        settings = self.settings
        notes = [*self._notes, *(note for each in self._series for note in each.notes)]
        size = sizes_in_words([x.n for x in self._samples.values()], units.unit_name(self.units))
        whose = f"each group ({size.removesuffix(' group')})" if len(self._groups) > 1 else size
        target = f"the {in_words(each.name for each in settings.statistics)} of {whose}"
        words = bootstrap_words(fits, self.units, settings, target, size, notes)
        if self._versus:
            return replace(words, null=f"no difference from {self._versus}", versus=self._versus)
        if settings.statistics != (MEAN,):
            return words
        which = "This" if len(self._groups) == 1 and not self.units.panels else "Each"
        hint = f"{which} band is for the mean curve. To judge a single curve, use `fdboot predict`."
        return replace(words, notes=[*words.notes, hint])


def _null_curve(curves: Curves, versus: float | Curves) -> Floats:
    with located("versus"):
        null = (
            np.full(curves.values.shape[1], versus)
            if isinstance(versus, float)
            else _one_curve(curves, versus)
        )
        if curves.log and (null <= 0).any():
            raise InputError("with --log it must be positive, in the data's own unit.")
    return np.log(null) if curves.log else null


def _one_curve(curves: Curves, versus: Curves) -> Floats:
    if len((versus := side_by_side(versus)).values) > 1:
        raise InputError(
            f"it holds {len(versus.values):,} curves. Give one; to compare two samples, use "
            "`fdboot difference`."
        )
    null = on_grid_of(curves, versus, ("the curves have", "this has")).ravel()
    if np.isnan(null).any():
        raise InputError("it lacks some of the curves' points. Give a value at each.")
    return null


def _singled_out(sample: Sample, statistic: Statistic) -> list[int]:
    if statistic.depth is None:
        return []
    whole = Counted.whole(sample)
    if statistic.is_one_curve:
        return [whole.deepest_rows(statistic.depth)[0]]
    return list((whole.kept(statistic.depth)[0, :, 0] == 0).nonzero()[0])
