"""Where should a new curve lie, and does this one?"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fdboot_cli._version import __version__
from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.panels import side_by_side
from fdboot_cli.curves.sample import Curves
from fdboot_cli.curves.stacking import on_grid_of
from fdboot_cli.engine.exact import as_typed
from fdboot_cli.engine.methods import AUTO
from fdboot_cli.engine.prediction import Reference
from fdboot_cli.engine.statistics import MEAN
from fdboot_cli.errors import InputError, counted, listing, option, quoted
from fdboot_cli.inference.answer import Question
from fdboot_cli.inference.clusters import candidate_columns, doubts_about_reference_clusters
from fdboot_cli.inference.doubts import doubts_about_repeats
from fdboot_cli.inference.fitting import Fit, Limits
from fdboot_cli.inference.result import Label, Result, Verdict, Words, stretches_of
from fdboot_cli.inference.sharing import Workers
from fdboot_cli.inference.strata import of_groups
from fdboot_cli.inference.units import by_owner, check_band_count, grid_of, unit_name
from fdboot_cli.inference.wording import article, percent

_FEWEST = 3  # two others show a spread
_FAR, _FAR_QUARTILES = 3.0, 3.0  # times the median score, and beyond the upper quartile


class Prediction(Question):
    is_prediction = True

    def __init__(self, curves: Curves, levels: tuple[float, ...]) -> None:
        if curves.count(Role.GROUP) > 1:
            group = curves.attributes[Role.GROUP]
            raise InputError(
                "a prediction band is for one reference group. In place of --group, choose that "
                f"group, as with {option('--where', f'{group.name}={group.labels[0]}')}."
            )
        self._curves, self.levels = curves, levels
        self.units, subjects = by_owner(side_by_side(curves))
        if np.isnan(self.units.values).any():
            raise InputError(
                "a prediction band needs whole reference curves. Give --missing drop or "
                "--missing interpolate."
            )
        if (count := subjects[-1] + 1) < _FEWEST:
            unit = unit_name(self.units)
            raise InputError(f"a prediction band needs at least {_FEWEST} {unit}s, not {count}.")
        self._reference = Reference(self.units.values, subjects, len(self.units.panels) or 1)
        self._size = f"{len(subjects):,} reference curves"
        self._size += f" of {count:,} subjects" * (Role.SUBJECT in curves.attributes)
        self._new = "one trial of a new subject" if curves.subjects else "one new curve"

    def check(self, jobs: int | None) -> int:
        check_band_count(len(self.units.panels), "Choose some with --where.")
        return 1

    def fits(self, workers: Workers) -> list[Fit]:
        reference, levels, by_panel = self._reference, self.levels, grid_of(self.units).by_panel
        if math.isinf(reference.cutoff(max(levels))):
            raise InputError(
                f"all reference curves but {quoted(self.units.names[reference.scores.argmax()])} "
                "are the same, so they show no spread. Check that the right values were read."
            )
        lower, upper = by_panel(np.array(list(map(reference.limits, levels)))).swapaxes(0, 1)
        return [Fit(MEAN, by_panel(reference.shape.centre), {AUTO: Limits(lower, upper)})]

    def labels(self, fit: Fit) -> list[Label]:
        return [Label({}, f"prediction for {self._new}", self._size, "")]

    @property
    def level(self) -> float:
        """Too few curves cannot guarantee the one that was asked for."""
        return min(*self.levels, self._reference.count / (self._reference.count + 1))

    def doubts(self) -> list[str]:
        repeats = list(doubts_about_repeats(self._curves, False))
        return [
            *(repeats or self._doubts_about_clusters()),
            *_far_curves(self._reference, self.units.names),
        ]

    def _doubts_about_clusters(self) -> list[str]:
        # A column that varies within subjects does no harm: the new subject will have it too.
        subjects = self.units.by_subject() if candidate_columns(self.units) else self.units
        names = candidate_columns(subjects)
        if not names:
            return []
        estimator = of_groups(subjects, {None: subjects}, np.ones((1, 1)))
        return list(doubts_about_reference_clusters(estimator, names))

    def doubts_at(self, level: float) -> list[str]:
        count = self._reference.count
        needed = math.ceil(as_typed(level) / (1 - as_typed(level)))
        if count >= needed:
            return []
        return [
            f"{count:,} {unit_name(self.units)}s can guarantee only the level "
            f"{percent(count / (count + 1))}, so the band has that level. The level that was "
            f"asked for takes {needed:,}."
        ]

    def words(self, fits: Sequence[Fit]) -> Words:
        unit = unit_name(self.units)
        level = percent(self.level)
        caption = f"From {self._size}, leaving out each {unit} in turn."
        panels = self.units.panels
        together = f", in all {len(panels)} panels together" * bool(panels)
        notes = [
            *(self.units.notes if panels else []),
            f"This band is for the whole of {self._new}{together}. For the mean curve, use "
            "`fdboot bands`.",
        ]
        methods = (
            f"Methods: {article(level)} {level} simultaneous prediction band for {self._new} was "
            f"computed with fdboot {__version__} from {self._size}, by leaving out each {unit} in "
            "turn and ranking its largest standardised distance from the others' mean."
        )
        return Words(notes, [], methods, caption, "prediction")

    def judged(self, result: Result, new: Curves) -> Result:
        """The answer, with a verdict on each of the `new` curves."""
        new, reference, verdicts = side_by_side(new), self._reference, []
        lower, upper = np.array([band.reported for band in result.bands]).swapaxes(0, 1)
        for name, values in zip(
            new.names,
            on_grid_of(self.units, new, ("the reference has", "the new curves have")),
            strict=True,
        ):
            excess = np.nan_to_num(values - values.clip(lower, upper))
            stretches = [
                (band, stretch, float(own[stretch.peak]))
                for band, own in zip(result.bands, excess, strict=True)
                for stretch in stretches_of(np.sign(own).astype(np.int64), own)
            ]
            if self.units.log and (values <= 0).any():
                raise InputError(
                    f"{quoted(name)} has values that are not positive. Leave out --log."
                )
            p_value = reference.p_value(
                np.log(values.ravel()) if self.units.log else values.ravel()
            )
            verdicts.append(Verdict(name, values, excess, stretches, p_value, reference.count))
        return replace(result, verdicts=verdicts)


def _far_curves(reference: Reference, names: list[str]) -> Iterator[str]:
    scores = reference.scores
    low, middle, high = np.quantile(scores, [0.25, 0.5, 0.75], method="nearest")
    far = np.flatnonzero(scores > max(_FAR * middle, high + _FAR_QUARTILES * (high - low)))
    if len(far) and middle:
        far = far[scores[far].argsort()[::-1]]
        yield (
            f"{counted(len(far), 'reference curve lies', 'reference curves lie')} far from the "
            f"rest, up to {scores.max() / middle:.1f} times as far as is usual: "
            f"{listing(quoted(names[k]) for k in far)}. Such a curve widens the band. If it is "
            "faulty, leave it out with --where."
        )
