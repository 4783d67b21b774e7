"""Reasons to distrust a band, each in words that name its cause."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import harmonic_mean

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.axis import Axis
from fdboot_cli.curves.places import at, spoken
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Flags, Floats
from fdboot_cli.engine.batches.count_vectors import Counted
from fdboot_cli.engine.depths import DEPTHS, fm_by_mid_ranks
from fdboot_cli.engine.estimates import Cloud, Estimates
from fdboot_cli.engine.lazy import lazy
from fdboot_cli.engine.levels.bootstrap import Bootstrap
from fdboot_cli.engine.methods import Cutoffs
from fdboot_cli.engine.metrics import SUPT
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes.auto import FEWEST_FOR_PLAIN
from fdboot_cli.engine.schemes.gaussian import Gaussian
from fdboot_cli.engine.schemes.permutation import Permutation
from fdboot_cli.engine.statistics import MEAN, Statistic
from fdboot_cli.errors import listing, option, quoted
from fdboot_cli.inference.depth_ties import doubts_about_depth_ties
from fdboot_cli.inference.fitting import Fit, Limits

_FEW_BEYOND_QUANTILE = 5
_FEWEST_TO_PERMUTE = 6
_UNEQUAL_TRIALS = 1.25
_INFLATED = 2.5  # times the cut-off that the sample's own standard error would give
SATURATED = "B1 or B2 is too small for the level that the band asks for, so it may be too narrow."
_SUPT_FAILS = (
    "supt gives a band that has no width, or is far too wide, where few curves differ from the "
    "rest. Use the metric auto."
)


class BandChecks:
    """What may be wrong with a fit's bands. Each check has an answer for each level."""

    def __init__(self, bootstrap: Bootstrap, levels: Sequence[float]) -> None:
        self._bootstrap = bootstrap
        self._levels = np.array(levels)

    @lazy
    def commonest_share(self) -> float:
        """The share of the resamples that have the commonest distance."""
        distances = self._bootstrap.cloud.distances
        ordered = distances[:, np.lexsort(distances)]
        changes = np.flatnonzero((ordered[:, 1:] != ordered[:, :-1]).any(axis=0))
        count = distances.shape[1]
        return float(np.diff(changes, prepend=-1, append=count - 1).max() / count)

    @lazy
    def flat_share(self) -> float:
        """The share of the resamples that have no standard error anywhere."""
        errors = self._bootstrap.cloud.resampled.errors
        if errors is None or not self._bootstrap.cell.metric.studentised:
            return 0.0
        return float(np.mean(~errors.any(axis=1)))

    @lazy
    def nearly_degenerate(self) -> Flags:
        return (self.commonest_share > 0.5) | (self.flat_share > (1 - self._levels) / 2)

    @staticmethod
    def degenerate(limits: Limits) -> Flags:
        return np.asarray((limits.lower == limits.upper).all(axis=(1, 2)))

    def inflated(self, cutoffs: Cutoffs) -> Flags:
        """Whether a cut-off is far above what it would be if no standard error could collapse."""
        source, cell, cloud, _ = self._bootstrap
        if not cell.metric.studentised:
            return np.zeros(len(self._levels), bool)
        steady = Estimates(cloud.resampled.curves, cloud.estimate.errors)
        distances = cell.metric.distance(steady, cloud.estimate.curves[0], source.grid)
        usual = np.quantile(distances.max(axis=0), self._levels)
        return np.asarray(cutoffs.values.max(axis=0) > _INFLATED * usual)

    def in_brief(self, limits: Limits) -> dict[str, Flags]:
        """What `doubts_about_band` warns of, in words that hold for any sample."""
        assert limits.cutoffs
        found = {
            "the bootstrap distribution is degenerate, or nearly so, and the level is only a "
            "rough guide.": self.degenerate(limits) | self.nearly_degenerate,
            SATURATED: limits.cutoffs.saturated,
        }
        if self._bootstrap.cell.metric == SUPT:
            pinched = (limits.lower == limits.upper).any(axis=(1, 2))
            found[_SUPT_FAILS] = pinched | self.inflated(limits.cutoffs)
        return found


def doubts_about_band(fit: Fit, level: float, axis: Axis) -> Iterator[str]:
    if not fit.bootstrap:
        return
    _, cell, cloud, _ = fit.bootstrap
    checks = BandChecks(fit.bootstrap, [level])
    *_, reported = fit.limits.values()
    cutoffs = [limits.cutoffs for limits in fit.limits.values() if limits.cutoffs]
    if any(checks.degenerate(limits)[0] for limits in fit.limits.values()):
        yield (
            "the bootstrap distribution is degenerate: the resamples nearly always give the "
            "estimate itself, so the band has no width. That is not certainty."
        )
        return
    if checks.nearly_degenerate[0]:
        cause = f"{checks.flat_share:.0%} of the resamples hold only curves that are alike"
        if checks.commonest_share > 0.5:
            cause = f"{checks.commonest_share:.0%} of the resamples give one and the same distance"
        yield (
            f"the bootstrap distribution is nearly degenerate: {cause}. The level is only a "
            "rough guide."
        )
    largest = max(cutoffs, key=lambda each: each.values.max())
    inflated = checks.inflated(largest)[0]
    if cell.metric == SUPT:
        cutoff = largest.values.max() if inflated else None
        yield from _doubts_about_supt(cloud, reported, cutoff, axis)
    if cutoffs[-1].saturated[0] and not (inflated and cell.metric == SUPT):
        effect = "'s level is only a rough guide" if inflated else " may be too narrow"
        yield (
            "the calibration saturated: it asks for a higher level than B1 and B2 can resolve, "
            f"so the double band{effect}. Raise both; if it persists, these curves are too few "
            "for this statistic."
        )


def _doubts_about_supt(
    cloud: Cloud, limits: Limits, cutoff: float | None, axis: Axis
) -> Iterator[str]:
    """`cutoff` is given if it is inflated."""
    places = np.tile(np.arange(len(axis.points)), cloud.panels)
    if cutoff:
        yield (
            f"supt's cut-off, {cutoff:,.{int(cutoff < 100)}f}, is ruled by the point "
            f"{at(axis, places[_ruling_point(cloud, cutoff)])} and any like it, where few "
            "curves differ from the rest and a resample's standard error can nearly vanish. That "
            "makes the band far too wide at other points. Use --metric auto."
        )
    pinched = places[(limits.lower == limits.upper).ravel()]
    if len(pinched):
        # Only three are shown, and to speak one takes a pass over the grid.
        some = listing([*(spoken(axis, k) for k in pinched[:3]), *pinched[3:]], 3)
        yield (
            f"supt gives no width at {len(pinched)} of {len(places)} points ({some}), where these "
            "curves agree. Unless all curves must agree there, that is false certainty. Use "
            "--metric auto."
        )


def _ruling_point(cloud: Cloud, cutoff: float) -> int:
    """Where the resamples at or beyond the cut-off most often have their largest ratio."""
    curves, errors = cloud.resampled
    assert errors is not None
    beyond = cloud.distances[0] >= cutoff
    scale: Floats = np.broadcast_to(errors, curves.shape)[beyond]
    ratios = np.abs(curves[beyond] - cloud.estimate.curves) / np.where(scale > 0, scale, np.inf)
    return int(np.bincount(ratios.argmax(axis=1)).argmax())


def doubts_about_sample(
    fit: Fit, sample: Sample, names: list[str], all_samples: Sequence[Sample]
) -> Iterator[str]:
    """`sample` is one of `all_samples`, which has every group of the question."""
    statistic = fit.statistic
    if Permutation.title in fit.kinds:
        if sample.n < _FEWEST_TO_PERMUTE:
            yield (
                f"{sample.n} curves have too few arrangements for the band to hold its level. "
                "Leave out --resampling permutation."
            )
        elif sample.n < FEWEST_FOR_PLAIN and not _is_studentised(fit):
            yield (
                f"with {sample.n} curves, permutation finds too many differences under this "
                "metric. Use the metric auto."
            )
    elif sample.n < FEWEST_FOR_PLAIN and Gaussian.title not in fit.kinds:
        yield f"{sample.n} curves are too few for the bootstrap to hold its level."
    elif statistic.share:
        tail = min(statistic.share, 1 - statistic.share)
        if sample.n < (needed := round(_FEW_BEYOND_QUANTILE / tail)):
            yield (
                f"this quantile lies beyond what {sample.n} curves can show: only about "
                f"{sample.n * tail:.2g} of them pass it at a point, and no resample goes further "
                f"than the most extreme. The band may miss it; it takes about {needed:,} curves."
            )
    of_equal_values = []
    if statistic.depth is DEPTHS["fm"] and sample.tied.any():
        of_equal_values = list(_doubts_about_ties(statistic, sample, names))
    yield from of_equal_values or doubts_about_depth_ties(statistic, sample, names, all_samples)


def _is_studentised(fit: Fit) -> bool:
    return bool(fit.bootstrap and fit.bootstrap.cell.metric.studentised)


def _doubts_about_ties(statistic: Statistic, sample: Sample, names: list[str]) -> Iterator[str]:
    """Where the FM depth chooses curves that it would not if ties took their middle rank."""
    depth, whole, fair = DEPTHS["fm"], Counted.whole(sample), fm_by_mid_ranks(sample)
    if statistic.is_one_curve:
        rows = whole.deepest_rows(depth)[:1]
        wrong, role = rows[[np.mean(fair > fair[rows]) >= 0.5]], "the deepest curve"
    else:
        rows = np.flatnonzero(whole.kept(depth)[0, :, 0] == 0)
        wrong, role = rows[fair[rows] >= np.median(fair)], "an outlying curve"
        wrong = wrong[fair[wrong] > fair.min()]
    if len(wrong):
        yield (
            f"ties make {quoted(names[wrong[0]])} {role}: the FM depth gives equal values the "
            f"highest rank, and many are equal here. Use {statistic.name.removesuffix('fm')}mbd, "
            "which is exact under ties."
        )


def doubts_about_repeats(curves: Curves, across_groups: bool) -> Iterator[str]:
    """Where subjects seem to repeat: within a group, or for a difference in both."""
    likely, n = curves.attributes.get(Role.LIKELY_SUBJECT), len(curves.values)
    if Role.SUBJECT in curves.attributes or not likely:
        return
    within = len(curves.rows_by(Role.GROUP, Role.PANEL, Role.LIKELY_SUBJECT)) < n
    subjects = curves.count(Role.LIKELY_SUBJECT)
    if within or (across_groups and len(curves.rows_by(Role.PANEL, Role.LIKELY_SUBJECT)) < n):
        shown = likely.name in curves.attributes and likely.name != "file"
        hint = "the files suggest" if likely.name == "file" else "the curves' names suggest"
        evidence = f"the column {likely.name} shows" if shown else hint
        effect = "the band is likely too narrow" if within else "their pairing is not used"
        yield (
            f"{evidence} that the {n:,} curves are of only {subjects:,} "
            f"subjects. They were taken as independent, so {effect}. "
            f"{'Give' if shown else 'If they are, give'} {option('--subject', likely.name)}."
        )


def doubts_about_trials(curves: Curves, statistics: Iterable[Statistic]) -> Iterator[str]:
    """An average of few trials varies more than one of many, and only the mean does not mind."""
    others = [statistic.name for statistic in statistics if statistic != MEAN]
    if not others or Role.SUBJECT not in curves.attributes:
        return
    trials = {
        name: harmonic_mean(map(len, group.rows_by(Role.PANEL, Role.SUBJECT)))
        for name, group in curves.by_group().items()
    }
    few, many = min(trials, key=trials.__getitem__), max(trials, key=trials.__getitem__)
    if trials[many] > _UNEQUAL_TRIALS * trials[few]:
        yield (
            f"subjects have about {trials[few]:.3g} curves each in {quoted(few)} and "
            f"{trials[many]:.3g} in {quoted(many)}. An average of fewer curves varies more, so the "
            f"groups will differ in the {listing(others)} of these averages even if their "
            "subjects are alike. Keep equally many trials of each subject, or compare the mean."
        )
