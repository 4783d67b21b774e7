"""The groups of a config with `against`, and the true differences between them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.pairing import match_up
from fdboot_cli.curves.sample import Curves, average
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.contrasts import side_by_side
from fdboot_cli.engine.equal_values import differences
from fdboot_cli.engine.statistics import MEAN, Statistic
from fdboot_cli.engine.streams import Purpose, Stream
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.errors import InputError, listing
from fdboot_cli.inference.answer import Question
from fdboot_cli.inference.difference import Difference, contrasts_among
from fdboot_cli.inference.settings import Settings
from fdboot_cli.simulation.config.populations import Process
from fdboot_cli.simulation.config.questions import Against
from fdboot_cli.simulation.populations.base import Population
from fdboot_cli.simulation.populations.calls import size_for
from fdboot_cli.simulation.populations.changed import ChangedPopulation
from fdboot_cli.simulation.populations.from_file import FilePopulation
from fdboot_cli.simulation.populations.large_sample import error_from_parts, from_large_sample
from fdboot_cli.simulation.populations.own import refuse_given_value
from fdboot_cli.simulation.populations.truth import ROUNDING, Finder, Truth
from fdboot_cli.simulation.processes.dependence import DependentDraws, correlated_with, in_pairs
from fdboot_cli.simulation.scenarios.one_sample import Scenario, numbered_blocks


class Comparison(Scenario):
    """Several groups, and the band for their differences.

    All groups come from the config's population, unless that is a file with groups of its own.
    """

    def __init__(
        self, population: Population, process: Process, truth: Finder, against: Sequence[Against]
    ) -> None:
        super().__init__(population, process, truth)
        self._file_groups: list[FilePopulation] = []
        self._file_has_pairs = False
        if isinstance(population, FilePopulation) and population.curves.groups:
            if process.truth:
                raise InputError(
                    "`truth` has no effect when a file's groups are compared, since each group's "
                    "own curves give its true value. Remove `truth`."
                )
            self._file_groups, self._file_has_pairs = _groups_in_file(population.curves, against)
            self._first: Population = self._file_groups[0]
            self._further = [
                ChangedPopulation(group, group.truth, entry, process)
                for group, entry in zip(self._file_groups[1:], against, strict=True)
            ]
        else:
            self._first = population
            self._further = [
                ChangedPopulation(population, truth, entry, process) for entry in against
            ]
        self._correlations = [entry.paired or 0.0 for entry in against]
        self.paired = self._file_has_pairs or against[0].paired is not None
        self.names = [str(number) for number in range(1, len(against) + 2)]
        self.contrasts = contrasts_among(self.names)

    @property
    def has_pairs_equal_on_paper(self) -> bool:
        """Whether two of a file's pairs differ alike on paper, and not in floats."""
        if not self._file_has_pairs:
            return False
        groups = [np.nan_to_num(group.curves.values) for group in self._file_groups]
        return any(
            len(np.unique(differences(a, b), axis=0)) < len(np.unique(a - b, axis=0))
            for a, b in combinations(groups, 2)
        )

    def check(self, statistic: Statistic) -> None:
        """Refuse a statistic whose true difference cannot be found."""
        if self._needs_large_samples(statistic):
            refuse_given_value(self.find_truth, statistic, "a group's `spread` or `shift`")
        if self._mixes_curves and not (statistic == MEAN or statistic.spread_power):
            raise InputError(
                f"{statistic.name} has no population value for pairs that are mixed from a file's "
                "or a function's curves. Use mean, variance or sd, or a file that has the pairs."
            )
        mixes_spreads = self._mixes_curves and statistic.spread_power
        if mixes_spreads and self.population.layout.row_means_differ:
            raise InputError(
                f"{statistic.name} has no population value for pairs that are mixed from this "
                "function's curves: their mean depends on the row, so mixing changes their spread. "
                "Return the curves in a random order, as with rng.permutation(curves)."
            )

    def draw(self, stream: Stream) -> Curves:
        first, *further = self._draw_unchanged(stream.n, stream.generator(Purpose.SAMPLE))
        samples = [first]
        for group, curves in zip(self._further, further, strict=True):
            samples.append(group.change(curves))
        with_holes = [
            self.with_holes(curves, stream.for_group(number))
            for number, curves in enumerate(samples)
        ]
        sizes = tuple(len(curves) for curves in samples)
        return self.as_curves(
            np.concatenate(with_holes), {Role.GROUP: numbered_blocks("group", sizes)}
        )

    def question(self, curves: Curves, settings: Settings) -> Question:
        return Difference(curves, settings, self.paired)

    def data(self, curves: Curves) -> Mapping[str, Any]:
        groups = curves.attributes[Role.GROUP].values
        if not self.paired:
            return {"group": groups}
        group_size = len(groups) // len(self.names)
        return {"group": groups, "subject": np.arange(len(groups)) % group_size + 1}

    def bytes_needed(self, n: int, settings: Settings) -> int:
        curves = n + sum(group.against.n or n for group in self._further)
        return settings.bytes_needed(2 * curves, len(self.population.grid) * len(self.contrasts))

    def truth(self, statistic: Statistic, tuning: Tuning) -> Truth:
        if self._needs_large_samples(statistic):
            difference = self._from_large_samples(statistic, tuning)
        elif self._file_groups:
            difference = self._between_file_groups(statistic, tuning)
        else:
            difference = self._within_one_population(statistic, tuning)
        if self._is_drawn_about_corrected_mean(statistic):
            difference = replace(difference, corrected=True)
        return difference.with_warnings(*self.population.layout.warnings)

    def _from_large_samples(self, statistic: Statistic, tuning: Tuning) -> Truth:
        """Measure each group on the same random numbers, so that most of the error cancels."""
        first = from_large_sample(self._first, size_for(len(self._first.grid)), statistic, tuning)
        truths = [first, *(group.truth(statistic, tuning) for group in self._further)]
        parts = self._differences([np.asarray(truth.parts) for truth in truths])
        return replace(self._difference_of(truths), error=error_from_parts(parts))

    def _between_file_groups(self, statistic: Statistic, tuning: Tuning) -> Truth:
        truths = [self._first.truth(statistic, tuning)]
        for group in self._further:
            truths.append(group.change_truth(group.source.truth(statistic, tuning), statistic))
        difference = self._difference_of(truths)
        if any(truth.error is not None for truth in truths):
            # The sum of two errors bounds that of the difference, however they are correlated.
            by_group = {
                name: np.zeros_like(truth.value) if truth.error is None else truth.error
                for name, truth in zip(self.names, truths, strict=True)
            }
            return replace(difference, error=side_by_side(self.contrasts, by_group, np.add))
        if self._file_has_pairs and any(group.has_holes for group in self._file_groups):
            return self._over_complete_pairs(difference)
        return difference

    def _over_complete_pairs(self, of_group_means: Truth) -> Truth:
        """Take the mean difference over the pairs that have each point, as the band does."""
        samples = [self._file_groups[0].curves.values]
        for changed, group in zip(self._further, self._file_groups[1:], strict=True):
            samples.append(changed.change(group.curves.values))
        value = average(self._differences(samples))
        rounding = ROUNDING * np.nanmax(np.abs(samples))
        differs = np.abs(value - of_group_means.value) > rounding
        if not differs.any():
            return of_group_means
        return Truth(
            np.where(differs, value, of_group_means.value),
            f"exact, over those of {len(samples[0]):,} pairs that have each point",
            corrected=True,
            replaced=of_group_means.value,
        )

    def _within_one_population(self, statistic: Statistic, tuning: Tuning) -> Truth:
        """Derive every group's value from the first's, whose error they therefore share."""
        first = self.find_truth(statistic, tuning)
        truths = [first, *(group.change_truth(first, statistic) for group in self._further)]
        difference = self._difference_of(truths)
        if first.error is None:
            return difference
        errors = [np.asarray(truth.error) for truth in truths]
        if self._mixes_curves and statistic == MEAN:
            # The mixture is taken about the mean as it was found, and so magnifies its error.
            for number, correlation in enumerate(self._correlations, start=1):
                errors[number] = correlated_with(errors[number], errors[number], correlation)
        error = np.abs(self._differences(errors))
        if error.any():
            return replace(difference, error=error)
        if any(group.against.n for group in self._further):
            return difference  # a population that depends on n still makes the groups differ
        return replace(difference, warnings=())  # the doubtful value has cancelled

    def _difference_of(self, truths: Sequence[Truth]) -> Truth:
        """Take the contrasts between the groups' true values, without a standard error."""
        value = self._differences([truth.value for truth in truths])
        uncorrected = self._differences([truth.uncorrected for truth in truths])
        origins = list(dict.fromkeys(truth.origin for truth in truths))
        how = f"each {origins[0]}" if len(origins) == 1 else f"in turn {'; '.join(origins)}"
        difference = Truth(uncorrected, f"a difference of values, {how}")
        for truth in truths:
            difference = difference.with_warnings(*truth.warnings)
        # A correction that is the same in all groups cancels, but for rounding.
        rounding = ROUNDING * np.nanmax(np.abs([truth.uncorrected for truth in truths]))
        if (np.abs(value - uncorrected) > rounding).any():
            return replace(difference, value=value, corrected=True, replaced=uncorrected)
        return difference

    def _is_drawn_about_corrected_mean(self, statistic: Statistic) -> bool:
        """Tell whether a correction of the mean has moved a group, as the statistic sees it."""
        if statistic.spread_power:
            return False
        if self._mixes_curves and self.true_mean.corrected:
            return True
        spread_groups = [group for group in self._further if group.against.spread != 1]
        return any(group.source_mean.corrected for group in spread_groups)

    def _needs_large_samples(self, statistic: Statistic) -> bool:
        """Tell whether a group is changed, and no rule says how the statistic follows that."""
        return not statistic.is_known and any(group.is_changed for group in self._further)

    def _differences(self, by_group: Sequence[Floats]) -> Floats:
        """Give all contrasts between the groups' values, side by side."""
        return side_by_side(self.contrasts, dict(zip(self.names, by_group, strict=True)))

    @property
    def _mixes_curves(self) -> bool:
        """Whether pairs are mixed from whole curves, for want of normal numbers behind them."""
        return any(self._correlations) and bool(self.process.data or self.process.function)

    def _draw_unchanged(self, n: int, rng: np.random.Generator) -> list[Floats]:
        """Draw each group's curves, before they are spread and shifted."""
        if self._file_has_pairs:
            seed = rng.integers(2**63)  # the same draws pick the same subjects in every group
            return [group.draw(n, np.random.default_rng(seed)) for group in self._file_groups]
        if self._mixes_curves:
            return self._draw_mixed_pairs(n, rng)
        if any(self._correlations):
            pairs = DependentDraws(rng, partial(in_pairs, self._correlations, self.process.draws))
            return np.split(self._first.draw(len(self.names) * n, pairs), len(self.names))
        draws = self.process.draws(rng)
        samples = [self._first.draw(n, draws)]
        for group in self._further:
            samples.append(group.source.draw(group.against.n or n, draws))
        return samples

    def _draw_mixed_pairs(self, n: int, rng: np.random.Generator) -> list[Floats]:
        first = self._first.draw(n, rng)
        samples = [first]
        for correlation in self._correlations:
            independent = self._first.draw(n, rng)
            deviations = correlated_with(first - self.mean, independent - self.mean, correlation)
            samples.append(self.mean + deviations)
        return samples


def _groups_in_file(
    curves: Curves, against: Sequence[Against]
) -> tuple[list[FilePopulation], bool]:
    """Make a population of each of a file's groups, and tell whether their curves are paired."""
    names = list(curves.by_group())
    wanted = len(against) + 1
    if len(names) != wanted:
        raise InputError(
            f"the file has the groups {listing(names)}. Keep {wanted} with `where`, "
            "or list one entry under `against` for each after the first."
        )
    groups, paired_by, _, _ = match_up(curves, None)
    if any(entry.paired is not None or (paired_by and entry.n) for entry in against):
        raise InputError(
            "the file's subjects say whether its groups are paired. Remove `paired`, and "
            "for pairs `n` too."
        )
    return [FilePopulation(group) for group in groups.values()], bool(paired_by)
