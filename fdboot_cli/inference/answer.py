"""What a question is, and the one function that answers them all."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.metrics import sides_of
from fdboot_cli.errors import in_words, quoted
from fdboot_cli.inference.doubts import doubts_about_band
from fdboot_cli.inference.fitting import Fit
from fdboot_cli.inference.logarithms import in_own_units
from fdboot_cli.inference.reach import Reach, doubts_about_reach
from fdboot_cli.inference.result import Band, Label, Result, Words, stretches_of
from fdboot_cli.inference.sharing import Workers
from fdboot_cli.inference.wording import cutoffs_in_words
from fdboot_cli.runtime.workers import Progress, no_progress, one_blas_thread


class Question(ABC):
    """Curves, and what is asked of them. Each kind is a file beside this one.

    A simulation asks only for the fits and the doubts, so anything else that serves a reader
    belongs in the rest.
    """

    units: Curves  # the independent curves, each with all of its panels
    levels: tuple[float, ...]
    is_of_effects = False  # whether the bands are of differences or coefficients
    is_prediction = False

    @property
    def level(self) -> float:
        """That the answer's bands have."""
        (level,) = self.levels
        return level

    @abstractmethod
    def check(self, jobs: int | None) -> int:
        """Refuses what is past the limits or the memory. Returns the jobs that fit."""

    @abstractmethod
    def fits(self, workers: Workers) -> list[Fit]: ...

    @abstractmethod
    def labels(self, fit: Fit) -> list[Label]:
        """Of its bands. Each has one in every panel."""

    @abstractmethod
    def words(self, fits: Sequence[Fit]) -> Words: ...

    @abstractmethod
    def doubts(self) -> list[str]:
        """Reasons to distrust any band from these curves."""

    def doubts_at(self, level: float) -> list[str]:
        """Further reasons to distrust the bands at one level."""
        return []

    def doubts_about(self, fit: Fit) -> list[str]:
        """Further reasons to distrust the bands of one statistic."""
        return []

    def usual_changes(self) -> list[float]:
        """For each label, what turns its band into an effect in the curves' own unit."""
        return [1.0]

    def groups(self, fit: Fit) -> Mapping[tuple[str, str], Floats]:
        """The estimates that a figure shows ahead of the bands."""
        return {}


def answer(question: Question, jobs: int | None = 1, progress: Progress = no_progress) -> Result:
    units, level = question.units, question.level
    (asked,) = question.levels
    bands, doubts = list[Band](), []
    with one_blas_thread():
        fits = question.fits(Workers(question.check(jobs), progress))
        for fit in fits:
            labels = question.labels(fit)
            bands += _bands(fit, labels, units.panels or [None])
            said = [*doubts_about_band(fit, level, units.axis), *fit.doubts]
            said += question.doubts_about(fit)
            whose = labels[0].columns.get("statistic", "")
            whose += "" if fit.group is None else f", group {quoted(fit.group)}"
            doubts += [f"{whose}: {doubt}" for doubt in said]
        words = question.words(fits)
        groups = {fit.statistic: own for fit in fits if (own := question.groups(fit))}
    doubts += doubts_about_reach(bands, units, words, reach_of(question))
    warnings = dict.fromkeys(
        [*words.warnings, *question.doubts(), *question.doubts_at(asked), *doubts]
    )
    steps = f" The curves were {in_words(units.steps)}." if units.steps else ""
    words = replace(words, warnings=[*warnings], methods=words.methods + steps)
    result = Result(units, level, bands, words, groups)
    return in_own_units(result) if units.log else result


def reach_of(question: Question) -> Reach:
    return Reach(question.units, question.is_of_effects, question.is_prediction)


def _bands(fit: Fit, labels: list[Label], panels: Sequence[str | None]) -> Iterator[Band]:
    named = dict(zip(("single", "double"), fit.limits.values(), strict=False))
    is_simultaneous = not fit.bootstrap or fit.bootstrap.cell.metric.simultaneous
    has_stretches = bool(fit.p_values) and is_simultaneous
    for k, (label, (place, panel)) in enumerate(product(labels, enumerate(panels))):
        limits = {name: (each.lower[0, k], each.upper[0, k]) for name, each in named.items()}
        sides = sides_of(fit.null[k], *list(limits.values())[-1])
        yield Band(
            label,
            fit.statistic,
            panel,
            fit.estimate[k],
            limits,
            {name: counts[place] for name, counts in label.counts.items()},
            None if label.deviation is None else label.deviation[place],
            list(cutoffs_in_words(fit, k)),
            fit.p_values[k] if fit.p_values else None,
            stretches_of(sides, fit.estimate[k] - fit.null[k]) if has_stretches else [],
            fit.null[k],
            is_simultaneous=is_simultaneous,
        )
