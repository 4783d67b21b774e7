"""The population of a file's curves."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fdboot_cli.curves.sample import Curves, average
from fdboot_cli.datasets import weather
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.batches.count_vectors import Counted
from fdboot_cli.engine.exact import as_typed
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.statistics import MEAN, Statistic
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.errors import InputError
from fdboot_cli.inference.doubts import doubts_about_repeats
from fdboot_cli.inference.units import grid_of, units_to_resample
from fdboot_cli.reading.file_list import list_files, side_files
from fdboot_cli.reading.samples import read_curves
from fdboot_cli.simulation.config.loading import Origin
from fdboot_cli.simulation.config.populations import Process
from fdboot_cli.simulation.populations.base import Population
from fdboot_cli.simulation.populations.calls import size_for
from fdboot_cli.simulation.populations.large_sample import (
    agree,
    depends_on_order,
    from_large_sample,
)
from fdboot_cli.simulation.populations.truth import Truth
from fdboot_cli.simulation.processes.dependence import Draws


class FilePopulation(Population):
    """A population in which each of a file's curves has the same chance."""

    def __init__(
        self, curves: Curves, sha256: str | None = None, notes: Sequence[str] = ()
    ) -> None:
        self.curves = curves
        self.grid = grid_of(curves)
        self.sha256 = sha256
        self.notes = notes
        self._values = curves.values

    @property
    def has_holes(self) -> bool:
        return bool(np.isnan(self._values).any())

    def draw(self, n: int, rng: Draws) -> Floats:
        assert isinstance(rng, np.random.Generator)  # a file's curves have no order to depend on
        return self._values[rng.integers(len(self._values), size=n)]

    def bytes_for_truth(self, statistic: Statistic) -> int:
        if self.has_holes and statistic != MEAN:
            raise InputError(
                f"{statistic.name} has no population value among curves with holes. Use mean, or "
                "give `missing: drop` or `missing: interpolate`."
            )
        needed = 64 * self._values.size
        if not statistic.is_known:
            needed += 48 * size_for(len(self.grid)) * len(self.grid)
        if statistic.depth and not statistic.depth.pointwise:
            needed += 24 * len(self._values) ** 2
        return needed

    def truth(self, statistic: Statistic, tuning: Tuning) -> Truth:
        count = len(self._values)
        if self.has_holes:  # only the mean can have holes
            origin = f"exact, over those of {count:,} curves that have each point"
            return Truth(average(self._values), origin)
        sample = Sample(self._values, self.grid, tuning)
        if statistic.spread_power:
            variance = Counted.whole(sample).second_moment()[0]
            return Truth(variance ** (statistic.spread_power / 2), f"exact, over {count:,} curves")
        copies = self._copies_for(statistic, tuning)
        value = statistic.value(Counted.whole(sample, copies))[0].copy()
        origin = f"of the {count:,} curves with {copies:,} copies of each"
        of_copies = Truth(value, origin if copies > 1 else f"exact, over {count:,} curves")
        if statistic.is_known:
            return of_copies
        return self._checked_on_drawn_curves(of_copies, statistic, tuning)

    def _checked_on_drawn_curves(
        self, of_copies: Truth, statistic: Statistic, tuning: Tuning
    ) -> Truth:
        """Check a user's statistic, which may see that the copies of a curve stand together."""
        drawn = from_large_sample(self, size_for(len(self.grid)), statistic, tuning)
        assert drawn.error is not None
        if depends_on_order(self, statistic, tuning) and not agree(
            of_copies.value, drawn.value, drawn.error
        ):
            return replace(drawn, corrected=True, replaced=of_copies.value)
        return of_copies.with_warnings(*drawn.warnings)

    def _copies_for(self, statistic: Statistic, tuning: Tuning) -> int:
        """Give the number of copies of each curve that stands in for an infinite sample."""
        is_written_out = not statistic.is_known or (statistic.depth and not statistic.depth.kernels)
        if is_written_out:
            return max(size_for(len(self.grid)) // len(self._values), 1)
        if statistic.depth or statistic.share:
            # With a multiple of its denominator, exactly the share gamma of the copies is trimmed.
            denominator = min(as_typed(tuning.gamma).denominator, 1000)
            return denominator * (10_000 // denominator)
        return 1


def read_population(process: Process, data: str, source: Origin) -> FilePopulation:
    """Read the file that a config names as `data`, with the reading options of `process`."""
    if data.lower() == "weather":
        curves = weather.load("temperature")
        paths = [weather.path_of("temperature")]
    else:
        options = replace(process.read_options, folder=source.folder)
        if options.join:
            options = replace(options, join=str(source.locate(options.join, "join")))
        path = source.locate(data)
        curves = read_curves(path, options).as_analysed()
        paths = list_files([path], options).paths + side_files(options)
    units, notes_on_units = units_to_resample(curves)
    notes = [
        *curves.account(),
        *notes_on_units,
        *curves.warnings,
        *doubts_about_repeats(curves, across_groups=False),
    ]
    return FilePopulation(units, _sha256(paths), notes)


def _sha256(paths: list[Path]) -> str:
    """Hash the files' contents. The names of several count too, as they may hold attributes."""
    hashes = [hashlib.sha256(path.read_bytes()).hexdigest() for path in paths]
    if len(paths) == 1:
        return hashes[0]
    named = [(path.name, digest) for path, digest in zip(paths, hashes, strict=True)]
    return hashlib.sha256(repr(named).encode()).hexdigest()
