"""What a command would warn of, for all methods and levels of a simulation at once."""

import numpy as np

from fdboot_cli.engine.arrays import Flags
from fdboot_cli.engine.metrics import sides_of
from fdboot_cli.inference.answer import Question, reach_of
from fdboot_cli.inference.doubts import BandChecks
from fdboot_cli.inference.fitting import Fit, Limits
from fdboot_cli.inference.reach import BELOW_ZERO, TOO_WIDE

_WIDENED = "too few curves differ from the rest to show a difference at this level."


class WarningsByLevel:
    """The checks are those of `answer`. Where its words depend on the band, these are briefer."""

    def __init__(self, question: Question) -> None:
        self._question = question
        self._reach = reach_of(question)
        self._per = np.repeat(question.usual_changes(), len(question.units.panels) or 1)
        common = question.doubts()
        self._of_curves = [[*common, *question.doubts_at(level)] for level in question.levels]

    def of(self, fit: Fit) -> dict[str, list[list[str]]]:
        """For each of the fit's methods, the warnings at each level."""
        of_statistic = self._question.doubts_about(fit)
        checks = BandChecks(fit.bootstrap, self._question.levels) if fit.bootstrap else None
        found = {}
        for method, limits in fit.limits.items():
            raised = self._about_reach(fit, limits)
            if checks:
                raised |= checks.in_brief(limits)
            warnings = [[*of_curves, *of_statistic] for of_curves in self._of_curves]
            for message, by_level in raised.items():
                for level in by_level.nonzero()[0]:
                    warnings[level].append(message)
            found[method] = warnings
        return found

    def _about_reach(self, fit: Fit, limits: Limits) -> dict[str, Flags]:
        per = np.resize(self._per, len(fit.estimate))
        too_wide = self._reach.too_wide(limits.lower, limits.upper, fit.statistic, per)
        if self._question.is_of_effects:
            too_wide &= ~sides_of(0.0, limits.lower, limits.upper).any(axis=-1)
        too_low = self._reach.far_below_zero(limits.lower, fit.estimate)
        found = {
            f"the band is {TOO_WIDE}": np.any(too_wide, axis=1),
            f"the band is {BELOW_ZERO}": np.any(too_low, axis=1),
        }
        if fit.widened is not None:
            # A band that had to be widened now ends exactly at zero.
            at_zero = ((limits.lower == 0) != (limits.upper == 0)).any(axis=-1)
            found[_WIDENED] = np.any(fit.widened & at_zero, axis=1)
        return found
