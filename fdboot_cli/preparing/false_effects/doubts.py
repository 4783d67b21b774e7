"""All warnings of effects that a step has made."""

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.sample import Curves
from fdboot_cli.errors import quoted
from fdboot_cli.preparing.false_effects.baselines import doubts_about_baselines
from fdboot_cli.preparing.false_effects.peaks import doubts_about_peaks
from fdboot_cli.preparing.false_effects.shifts import Asked
from fdboot_cli.preparing.false_effects.visits import doubts_about_visits

_CHECKS = (doubts_about_baselines, doubts_about_peaks, doubts_about_visits)


@np.errstate(all="ignore")  # what cannot be estimated is NaN, and gives no warning
def doubts_about_steps(curves: Curves, asked: Asked) -> list[str]:
    """Each kind is told once, for the first panel that shows it."""
    if Role.TRACE not in curves.attributes:
        return []
    panels = {"": curves}
    if Role.PANEL in curves.attributes:
        rows_by_panel = curves.attributes[Role.PANEL].rows_by_label()
        panels = {f"panel {quoted(k)}: ": curves.take(rows) for k, rows in rows_by_panel.items()}
    doubts = []
    for check in _CHECKS:
        found = (place + said for place, panel in panels.items() for said in check(panel, asked))
        first = next(found, None)
        if first:
            doubts.append(first)
    return doubts
