"""An answer about logarithms, in the data's own units: geometric means, and ratios."""

from dataclasses import replace

import numpy as np

from fdboot_cli.engine.statistics import MEAN, Statistic
from fdboot_cli.inference.result import Band, Result


def in_own_units(result: Result) -> Result:
    groups = {
        _geometric(statistic): {name: np.exp(x) for name, x in own.items()}
        for statistic, own in result.groups.items()
    }
    words = replace(result.words, quantity=result.words.quantity and "Ratio")
    return replace(result, bands=list(map(_band, result.bands)), groups=groups, words=words)


def _geometric(statistic: Statistic) -> Statistic:
    return replace(statistic, title="Geometric mean") if statistic == MEAN else statistic


def _band(band: Band) -> Band:
    label, statistic = band.label, _geometric(band.statistic)
    if label.columns.get("statistic") == MEAN.name:
        title = label.title  # which for a contrast names its groups alone
        title = title if label.compared else statistic.title + title.removeprefix(MEAN.title)
        label = replace(label, name=f"geometric {label.name}", title=title)
        if label.sides and not label.compared:
            label = replace(label, sides=("the geometric mean", label.sides[1]))
    limits = {name: (np.exp(lower), np.exp(upper)) for name, (lower, upper) in band.limits.items()}
    estimate, null = np.exp(band.estimate), np.exp(band.null)
    return replace(
        band,
        label=label,
        statistic=statistic,
        estimate=estimate,
        limits=limits,
        null=null,
        log=True,
    )
