"""Designs in which a band misses its level, and clean ones beside them, as methods for the runner.

Each method arranges independent normal curves into a design without any effect, and calls fdboot
as a user would. It reports these shares of the samples:

    wrong           a false finding, or a band that misses the truth
    named           the warning in question came
    wrong_unnamed   it was wrong, and that warning did not come
    wrong_remedied  it was wrong after doing what the warning says
"""

import warnings
from statistics import NormalDist

import numpy as np
import pandas as pd
from scipy.special import stdtrit

import fdboot

SIZES = {"B1": 199, "B2": 99}
ALIKE = "are clearly alike"
DROPOUT = "differ from"
TIE = "tie in depth"
NOT_NORMAL = "assumes roughly normal values"


def normal_curves(n, rng, reach, points=24):
    """Draw standard normal curves, whose correlation falls to 1/e over the distance `reach`."""
    grid = np.linspace(0, 1, points)
    correlations = np.exp(-np.abs(grid[:, None] - grid) / reach)
    return rng.normal(size=(n, points)) @ np.linalg.cholesky(correlations).T


def zero(statistic, grid):
    return np.zeros(len(grid))


def _quietly(function, *arguments, **options):
    with warnings.catch_warnings(action="ignore"):
        return function(*arguments, **options)


def _measures(result, words, wrong, wrong_remedied=None):
    named = any(words in warning for warning in result.warnings)
    return {
        "wrong": wrong,
        "named": named,
        "wrong_unnamed": wrong * (1 - named),
        "wrong_remedied": wrong_remedied,
    }


def _misses(result, truth=0):
    return bool(((result.lower > truth) | (result.upper < truth)).any())


def _mixed(shared, own, share):
    return np.sqrt(share) * shared + np.sqrt(1 - share) * own


def _ask(command, curves, table, rng, **options):
    """Ask for the mean, or for the effect of the table's column `arm`."""
    if command == "regress":
        return _quietly(fdboot.regress, curves, "arm", table, B1=399, seed=rng, **options)
    if command == "difference":
        options["group"] = "arm"
    return _quietly(getattr(fdboot, command), curves, join=table, seed=rng, **SIZES, **options)


def cages(curves, data, level, rng, command, share):
    """Forty mice live in ten cages, which have `share` of the variance. A cage has one diet."""
    cage = np.arange(40) // 4
    mice = _mixed(curves[40 + cage], curves[:40], share)
    table = pd.DataFrame({"cage": [f"c{k}" for k in cage], "arm": np.where(cage < 5, "a", "b")})
    if command == "predict":
        return _prediction(mice, table, curves[50:])
    result = _ask(command, mice, table, rng)
    remedied = _ask(command, mice, table, rng, subject="cage")
    return _measures(result, ALIKE, _misses(result), _misses(remedied))


def _prediction(reference, table, new):
    """Judge curves from new cages, at a level that ten cages can guarantee."""
    result = _quietly(fdboot.predict, reference, join=table, level=0.9)
    remedied = _quietly(fdboot.predict, reference, join=table, level=0.9, subject="cage")
    shares = [np.mean([_misses(band, curve) for curve in new]) for band in (result, remedied)]
    return _measures(result, ALIKE, *shares)


def harmless(curves, data, level, rng, command):
    """Sex and age matter, and so do a balanced batch and a random one. Twenty columns do not."""
    mouse = np.arange(40)
    table = pd.DataFrame(
        {f"note_{k}": rng.choice(list("abcdefgh"), 40) for k in "abcdefghijklmnopqrst"}
    )
    table["arm"] = np.where(mouse < 20, "a", "b")
    table["sex"] = rng.choice(["f", "m"], 40)
    table["age"] = rng.integers(20, 36, 40)
    mice = curves[:40] + np.c_[np.where(table["sex"] == "f", 0.5, -0.5) + (table["age"] - 27.5) / 8]
    if command != "bands":  # a batch would not cancel in a mean
        balanced = mouse % 5
        at_random = rng.permutation(mouse % 5)
        table["batch"] = [f"b{k}" for k in balanced]
        table["rack"] = [f"r{k}" for k in at_random]
        mice = mice + 0.7 * (curves[40 + balanced] + curves[45 + at_random])
    result = _ask(command, mice, table, rng)
    return _measures(result, ALIKE, _misses(result))


def items(curves, data, level, rng, command, spread, crossed=False):
    """Twenty subjects see 16 words, whose deviation is `spread`, and differ in their own effect.

    Each word belongs to one condition, unless they are `crossed`: then 8 words are in both.
    """
    subject = np.arange(320) // 16
    place = np.arange(320) % 16
    word = place % 8 if crossed else place
    is_second = place >= 8
    own_effects = 0.3 * curves[340 + subject] * is_second[:, None]
    trials = curves[:320] + curves[320 + subject] + own_effects + spread * curves[360 + word]
    table = pd.DataFrame({"person": subject, "word": word, "arm": np.where(is_second, "b", "a")})
    result = _ask(command, trials, table, rng, subject="person")
    by_word = _ask(command, trials, table, rng, subject="word")
    half_width = np.hypot(result.upper - result.lower, by_word.upper - by_word.lower) / 2
    is_still_wrong = bool((np.abs(result.estimate) > half_width).any())
    return _measures(result, ALIKE, _misses(result), is_still_wrong)


def _leaving(values, who, rng):
    """Choose 30%: the lowest, those who are low with as much chance again, or any."""
    weight = {"lowest": 1, "low": 0.5, "any": 0}[who]
    standard = (values - values.mean()) / values.std()
    scores = _mixed(standard, rng.normal(size=len(values)), weight)
    return scores < np.quantile(scores, 0.3)


def visits(curves, data, level, rng, command, who):
    """The spread grows by half between two visits, and some leave after the first."""
    own, first, second = np.split(curves, 3)
    before = _mixed(own, first, 0.8)
    after = 1.5 * _mixed(own, second, 0.8)
    after[_leaving(before.mean(axis=1), who, rng)] = np.nan
    n = len(own)
    table = pd.DataFrame({"person": np.tile(np.arange(n), 2), "arm": np.repeat(["a", "b"], n)})
    result = _ask(command, np.r_[before, after], table, rng, subject="person", missing="drop")
    return _measures(result, DROPOUT, _misses(result), _imputed_change_is_found(before, after))


def _imputed_change_is_found(before, after):
    """Predict the second visit at each point from the first there, and from the first's mean.

    This is the normal likelihood's estimate with a free covariance. The band is Bonferroni's.
    """
    n, points = before.shape
    stays = ~np.isnan(after[:, 0])
    freedom = stays.sum() - 3
    cutoff = stdtrit(freedom, 1 - 0.025 / points)
    for point in range(points):
        known = np.c_[np.ones(n), before[:, point], before.mean(axis=1)]
        slopes, squares, *_ = np.linalg.lstsq(known[stays], after[stays, point])
        changes = known @ slopes - before[:, point]
        centre = known.mean(axis=0)
        leverage = centre @ np.linalg.solve(known[stays].T @ known[stays], centre)
        variance = changes.var(ddof=1) / n + leverage * squares[0] / freedom
        if abs(changes.mean()) > cutoff * np.sqrt(variance):
            return True
    return False


def early_ends(curves, data, level, rng, command, who):
    """Some curves end halfway, by their last value. In a difference, only those of one group do."""
    half = curves.shape[1] // 2
    n = len(curves) // 3
    values = curves[: 2 * n if command == "difference" else n].copy()
    values[np.flatnonzero(_leaving(values[:n, half - 1], who, rng)), half:] = np.nan
    table = pd.DataFrame({"arm": np.where(np.arange(len(values)) < n, "a", "b")})
    result = _ask(command, values, table, rng, missing="keep")
    remedied = _ask(command, values[:, :half], table, rng)
    return _measures(result, DROPOUT, _misses(result), _misses(remedied))


def ties(curves, data, level, rng, estimator, crossing):
    """Here `wrong` means that the reversed rows move the estimate by a tenth of the band's width.

    Curves that are not `crossing` differ only in their level.
    """
    if not crossing:
        curves = curves[:, :1] + np.sin(np.arange(curves.shape[1]))

    def both_orders(**options):
        return [
            _quietly(fdboot.bands, x, seed=rng, **SIZES, **options) for x in (curves, curves[::-1])
        ]

    def moves(one, other):
        gap = np.abs(one.estimate - other.estimate).mean()
        return bool(gap > 0.1 * np.mean(one.upper - one.lower))

    result, reversed_result = both_orders(statistic=estimator)
    said = "".join(warning for warning in result.warnings if TIE in warning)
    still_moves = False
    if "gamma=" in said:
        gamma = float(said.split("gamma=")[1].split(",")[0])
        still_moves = moves(*both_orders(statistic=estimator, gamma=gamma))
    elif said:
        still_moves = moves(*both_orders(statistic="median"))
    return _measures(result, TIE, moves(result, reversed_result), still_moves)


def _counts(curves, mean):
    """Turn normal values into Poisson counts."""
    shares = np.exp(-mean) * np.cumsum(np.cumprod([1, *(mean / np.arange(1, 9))]))
    return np.searchsorted([NormalDist().inv_cdf(share) for share in shares], curves) - mean


# Each turns standard normal values into others, with the mean zero.
VALUES = {
    "normal": lambda curves: curves,
    "rounded": lambda curves: curves.round(1),
    "binary": lambda curves: (curves > 0) - 0.5,
    "rare": lambda curves: (curves > NormalDist().inv_cdf(0.8)) - 0.2,
    "counts": lambda curves: _counts(curves, 1.0),
    "mostly_zero": lambda curves: np.maximum(curves - 0.5, 0) - 0.197797,
    "lognormal": lambda curves: np.exp(curves) - np.exp(0.5),
}


def few(curves, data, level, rng, values, size):
    """Take `size` of the curves. The remedy takes them all."""
    curves = VALUES[values](curves)
    result = _quietly(fdboot.bands, curves[:size], seed=rng, **SIZES)
    remedied = _quietly(fdboot.bands, curves, seed=rng, **SIZES)
    return _measures(result, NOT_NORMAL, _misses(result), _misses(remedied))
