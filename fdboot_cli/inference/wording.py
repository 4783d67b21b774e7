"""How bootstrap bands were made: what a reader must know, and the words for a paper."""

import math
from collections.abc import Iterable, Iterator, Sequence

from fdboot_cli._version import __version__
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.levels.cells import Cell
from fdboot_cli.engine.schemes.auto import FEWEST_FOR_PLAIN, Auto
from fdboot_cli.engine.schemes.gaussian import Gaussian
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.engine.schemes.permutation import Permutation
from fdboot_cli.engine.schemes.smooth import Smooth
from fdboot_cli.errors import in_words
from fdboot_cli.inference.fitting import Fit
from fdboot_cli.inference.options import NAMED_METRICS
from fdboot_cli.inference.result import Words
from fdboot_cli.inference.settings import Settings

_OUTLINE = (
    "The limits outline the resampled curves that lie nearest the estimate, and are no "
    "simultaneous band."
)


def percent(level: float) -> str:
    """
    >>> percent(0.9525), percent(11 / 12), percent(2999 / 3000)
    ('95.25%', '91.7%', '99.967%')
    """
    digits = 8 if round(level, 8) == level else max(2 - math.ceil(math.log10(1 - level)), 3)
    return f"{100 * level:.{digits}g}%"


def sizes_in_words(sizes: Sequence[int], unit: str) -> str:
    """
    >>> [sizes_in_words(sizes, "curve") for sizes in ([8], [8, 9], [5, 5, 5])]
    ['8 curves', '8 and 9 curves', '5 curves in each group']
    """
    if len(sizes) > 2 and len(set(sizes)) == 1:
        return f"{sizes[0]:,} {unit}s in each group"
    return f"{in_words(f'{size:,}' for size in sizes)} {unit}s"


def all_bands(count: int) -> str:
    return "both bands" if count == 2 else f"all {count} bands"


def bootstrap_words(
    fits: Sequence[Fit],
    units: Curves,
    settings: Settings,
    target: str,
    size: str,
    notes: Iterable[str],
    choices: Sequence[str] | None = None,
) -> Words:
    """`target` is what the bands are for, and `size` is their n.

    `choices` are the options that shaped them, if those are not the usual ones.
    """
    assert fits[0].bootstrap
    (level,), cell = settings.levels, fits[0].bootstrap.cell
    is_wild = "wild" in fits[0].kinds
    if settings.two_levels:
        method = f"{cell.method(settings.methods[-1], level).name} double" + " wild" * is_wild
    else:
        method = "wild" if is_wild else "single"
    options = [f"B1 = {cell.B1}", *[f"B2 = {cell.B2}"] * settings.two_levels]
    options += [
        *(_choices(fits, settings) if choices is None else choices),
        f"seed {settings.seed}",
    ]
    kind = f"{percent(level)} {'simultaneous ' * cell.metric.simultaneous}confidence band"
    is_one = sum(len(fit.estimate) for fit in fits) == 1
    methods = (
        f"Methods: {f'{article(kind)} {kind}' if is_one else f'{kind}s'} for {target} "
        f"{'was' if is_one else 'were'} computed with fdboot {__version__} by the {method} "
        f"bootstrap ({', '.join(options)})."
    )
    methods += " Each point used the curves that have it." * units.has_holes
    notes, caption = list(notes), _caption(fits, settings, size)
    if (together := len(fits[0].estimate)) > 1:
        own = " of a group" * (fits[0].group is not None)
        own += " for a statistic" * (len(settings.statistics) > 1)
        notes.append(f"The level {percent(level)} holds for {all_bands(together)}{own} together.")
        caption += f" {notes[-1]}"
    if not cell.metric.simultaneous:
        caption += f" {_OUTLINE}"
    notes += _caveats(fits, cell, units, settings)
    shaded = "simultaneous" * (settings.metrics[0] not in NAMED_METRICS)
    return Words(notes, list(settings.idle_options()), methods, caption, shaded)


def article(level: str) -> str:
    return "An" if level.startswith("8") else "A"


def _choices(fits: Sequence[Fit], settings: Settings) -> Iterator[str]:
    """Each as it can be typed after its flag, to give the same band."""
    scheme, tuning, statistics = settings.scheme, settings.tuning, settings.statistics
    used = {kind for fit in fits for kind in fit.kinds}
    if scheme is Smooth:
        scheme = Plain
    elif scheme is Auto:  # a mixture has no other name
        scheme = next((each for each in (Plain, Gaussian) if used == {each.title}), Auto)
    yield f"{scheme.name} resampling"
    if settings.scheme is Smooth:
        yield f"smooth with beta {tuning.beta:g}"
    if tuning.block:
        yield f"block {tuning.block}"
    yield f"metric {settings.metrics[0]}"
    if any(each.trims for each in statistics):
        yield f"gamma {tuning.gamma:g}"
    if any("radius" in each.name for each in statistics):
        yield f"alpha {tuning.alpha:g}"


def _caption(fits: Sequence[Fit], settings: Settings, size: str) -> str:
    method = "Double bootstrap" if settings.two_levels else "Bootstrap"
    if settings.metrics[0] in NAMED_METRICS and settings.two_levels:
        method = "Single and double bootstrap"
    elif settings.scheme is Permutation:
        method = "Permutation"
    how = ", taken as a series in time" * settings.scheme.in_time_order
    if any(Gaussian.title in fit.kinds for fit in fits):
        how = ", assuming a roughly normal distribution"
    return f"{method} of n = {size}{how}."


def _caveats(fits: Sequence[Fit], cell: Cell, units: Curves, settings: Settings) -> Iterator[str]:
    if any(Gaussian.title in fit.kinds for fit in fits):
        which = f" of under {FEWEST_FOR_PLAIN} curves" * (settings.scheme is Auto)
        yield (
            f"Resamples{which} were drawn from a normal distribution, so the band assumes roughly "
            "normal curves."
        )
    if settings.scheme is Permutation:
        yield (
            "Permutation assumes that the groups differ only by a shift. If one spreads more than "
            "another, it finds too many differences."
        )
    if units.has_holes:
        yield "If values are missing because they are high or low, the estimate is biased."
    if cell.method(settings.methods[-1], settings.levels[0]).name == "fast":
        yield "B2 is too small to calibrate: the double band is the fast double bootstrap's."
    if not cell.metric.simultaneous:
        yield f"{_OUTLINE} For one that is, give --metric auto."


def cutoffs_in_words(fit: Fit, band: int) -> Iterator[str]:
    if not fit.bootstrap:
        return
    for name, (_, _, cutoffs) in zip(("single", "double"), fit.limits.values(), strict=False):
        assert cutoffs
        (level,), (saturated,) = cutoffs.levels, cutoffs.saturated
        sides = fit.bootstrap.cell.metric.own_cutoffs(cutoffs.values)
        form = "cut-offs {:.6g} below and {:.6g} above"
        if len(sides) == 1 or fit.bootstrap.cell.metric.name == "even":
            form, sides = "cut-off {:.6g}", sides[[band * len(sides) // len(fit.estimate)]]
        calibrated = f", at the calibrated level {level:.4f}{' (saturated)' * bool(saturated)}"
        yield f"{name}: {form.format(*sides[:, 0])}{calibrated * (name == 'double')}"
