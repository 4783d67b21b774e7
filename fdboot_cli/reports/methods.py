"""How bands were made: what a reader must know, and a sentence for a methods section."""

from collections.abc import Iterable, Iterator

from fdboot_cli._version import __version__
from fdboot_cli.curves.attributes import Role
from fdboot_cli.engine.schemes.auto import FEWEST_FOR_PLAIN, Auto
from fdboot_cli.engine.schemes.gaussian import Gaussian
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.engine.statistics import MEAN
from fdboot_cli.inference.results import BandSet, DifferenceSet, EffectSet, RegressionSet
from fdboot_cli.reports.phrases import percent


def joined(words: Iterable[object]) -> str:
    """
    >>> joined([8, 15, 30]), joined("a")
    ('8, 15 and 30', 'a')
    """
    *others, last = map(str, words)
    return f"{', '.join(others)} and {last}" if others else last


def all_bands(count: int) -> str:
    return "both bands" if count == 2 else f"all {count} bands"


def sizes_of(result: BandSet, groups: Iterable[str] = ()) -> str:
    """Of those groups, or of all."""
    if not isinstance(result, DifferenceSet):
        return str(result.curves.count(Role.SUBJECT) or len(result.curves.values))
    sizes = [result.sizes[name] for name in groups or result.sizes]
    if result.paired:
        return f"{sizes[0]} pairs" if len(sizes) == 2 else f"{sizes[0]} in each condition"
    return joined(sizes)


def resamples_of(result: BandSet) -> str:
    settings = result.settings
    return f"B1 = {settings.B1}" + f", B2 = {settings.B2}" * (not settings.one_level)


def schemes_of(result: BandSet) -> str:
    titles = [band.scheme.title if band.scheme else "wild" for band in result.bands]
    if isinstance(result, DifferenceSet) and result.settings.scheme is Auto:
        titles += [Plain.title] * (max(result.sizes.values()) >= FEWEST_FOR_PLAIN)
    return joined(dict.fromkeys(titles))


def metrics_of(result: BandSet) -> str:
    return joined(dict.fromkeys(band.metric.name for band in result.bands))


def caveats(result: BandSet) -> Iterator[str]:
    settings, bands = result.settings, result.bands
    together = len({(band.effect, band.panel) for band in bands})
    if together > 1:
        own = " of a group" * (bands[0].group is not None)
        own += " for a statistic" * (len(settings.statistics) > 1)
        yield f"The level {percent(settings.level)} holds for {all_bands(together)}{own} together."
    if any(band.scheme is Gaussian for band in bands):
        which = f" of under {FEWEST_FOR_PLAIN} curves" * (settings.scheme is Auto)
        yield (
            f"Resamples{which} were drawn from a normal distribution, so the band assumes roughly "
            "normal curves."
        )
    if result.curves.missing == "keep":
        yield "If whether a value is missing depends on the values, the estimate is biased."
    if settings.double_method.name == "fast":
        yield "B2 is too small to calibrate: the double band is the fast double bootstrap's."
    for name in dict.fromkeys(b.metric.name for b in bands if not b.metric.simultaneous):
        yield (
            f"An {name} band is the envelope of the bootstrap curves within the cut-off. It "
            "pictures a ball, and is no simultaneous band."
        )
    if not isinstance(result, EffectSet) and MEAN in settings.statistics:
        yield "This band is for the mean curve. To judge a single curve, use `fdboot predict`."


def methods_sentence(result: BandSet) -> str:
    settings, curves = result.settings, result.curves
    statistics = joined(each.name for each in settings.statistics)
    unit = "subjects" if Role.SUBJECT in curves.attributes else "curves"
    target = f"the {statistics} of {sizes_of(result)} {unit}"
    if isinstance(result, RegressionSet):
        errors = "CR3" if len(curves.values) > int(sizes_of(result)) else "HC3"
        target = (
            f"the least-squares coefficients of {result.formula}, from {sizes_of(result)} {unit} "
            f"with {errors} standard errors,"
        )
    elif isinstance(result, DifferenceSet):
        kind = "paired" if result.paired else "independent"
        target = (
            f"the difference{'s' * (len(result.contrasts) > 1)} in the {statistics} between "
            f"{len(result.sizes)} {kind} groups (n = {sizes_of(result)})"
        )
    elif curves.groups:
        sizes = {band.group: band.n for band in result.bands}
        target = f"the {statistics} of each group ({joined(sizes.values())} {unit})"
    method = "single" if settings.one_level else f"{settings.double_method.name} double"
    simultaneous = "simultaneous " * all(band.metric.simultaneous for band in result.bands)
    return (
        f"Methods: {percent(settings.level)} {simultaneous}confidence bands for {target} were "
        f"computed with fdboot {__version__} by the {method} bootstrap "
        f"({resamples_of(result)}, {schemes_of(result)} resampling, "
        f"metric {metrics_of(result)}, seed {settings.seed})."
    )
