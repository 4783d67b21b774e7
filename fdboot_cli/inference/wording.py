"""How bootstrap bands were made: what a reader must know, and the words for a paper."""

from collections.abc import Iterable, Iterator, Sequence

from fdboot_cli._version import __version__
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.levels.cells import Cell
from fdboot_cli.engine.schemes.auto import FEWEST_FOR_PLAIN, Auto
from fdboot_cli.engine.schemes.gaussian import Gaussian
from fdboot_cli.engine.schemes.permutation import Permutation
from fdboot_cli.errors import in_words
from fdboot_cli.inference.fitting import Fit
from fdboot_cli.inference.options import NAMED_METRICS
from fdboot_cli.inference.result import Words
from fdboot_cli.inference.settings import Settings


def percent(level: float) -> str:
    return f"{100 * level:g}%"


def all_bands(count: int) -> str:
    return "both bands" if count == 2 else f"all {count} bands"


def bootstrap_words(
    fits: Sequence[Fit],
    units: Curves,
    settings: Settings,
    target: str,
    size: str,
    notes: Iterable[str],
    warnings: Iterable[str],
) -> Words:
    """`target` is what the bands are for, and `size` is their n."""
    bootstraps = [fit.bootstrap for fit in fits if fit.bootstrap]
    metrics = in_words(dict.fromkeys(each.cell.metric.name for each in bootstraps))
    kinds = in_words(sorted({kind for each in bootstraps for kind in each.source.kinds}))
    kinds = settings.scheme.title if settings.scheme.in_time_order else kinds  # blocks of 1 too
    simultaneous = all(each.cell.metric.simultaneous for each in bootstraps)
    (level,), cell = settings.levels, bootstraps[0].cell
    method = cell.method(settings.methods[-1], level).name + " double" * settings.two_levels
    sizes = f"B1 = {cell.B1}" + f", B2 = {cell.B2}" * settings.two_levels
    methods = (
        f"Methods: {percent(level)} {'simultaneous ' * simultaneous}confidence bands for {target} "
        f"were computed with fdboot {__version__} by the {method} bootstrap ({sizes}, {kinds} "
        f"resampling, metric {metrics}, seed {settings.seed})."
    )
    shaded = settings.metrics[0] not in NAMED_METRICS
    caption = f"{'Double' if settings.two_levels else 'Single'} bootstrap; " * shaded
    caption += (
        f"n = {size}, {sizes}, {f'{kinds} resampling, ' * (kinds != 'plain')}metric {metrics}."
    )
    notes = list(notes)
    if (together := len(fits[0].estimate)) > 1:
        own = " of a group" * (fits[0].group is not None)
        own += " for a statistic" * (len(settings.statistics) > 1)
        notes.append(f"The level {percent(level)} holds for {all_bands(together)}{own} together.")
        caption += " The level holds for all panels together."
    if not simultaneous:
        caption += " The bands picture a ball of curves and are not simultaneous."
    notes += _caveats(fits, cell, units, settings)
    return Words(
        notes, [*settings.idle_options(), *warnings], methods, caption, "simultaneous" * shaded
    )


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
    if units.missing == "keep":
        yield "If whether a value is missing depends on the values, the estimate is biased."
    if cell.method(settings.methods[-1], settings.levels[0]).name == "fast":
        yield "B2 is too small to calibrate: the double band is the fast double bootstrap's."
    if not cell.metric.simultaneous:
        yield (
            f"An {cell.metric.name} band is the envelope of the bootstrap curves within the "
            "cut-off. It pictures a ball, and is no simultaneous band."
        )


def cutoffs_in_words(fit: Fit, band: int) -> Iterator[str]:
    if not fit.bootstrap:
        return
    yield f"metric {(metric := fit.bootstrap.cell.metric.name)}"
    for name, (_, _, cutoffs) in zip(("single", "double"), fit.limits.values(), strict=False):
        assert cutoffs
        sides, (level,), (saturated,) = cutoffs
        form = "cut-offs {:.6g} below and {:.6g} above"
        if len(sides) == 1 or metric == "even":
            form, sides = "cut-off {:.6g}", sides[[band * len(sides) // len(fit.estimate)]]
        calibrated = f", at the calibrated level {level:.4f}{' (saturated)' * bool(saturated)}"
        yield f"{name}: {form.format(*sides[:, 0])}{calibrated * (name == 'double')}"
