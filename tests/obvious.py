"""The method written the slow and obvious way, on materialised resamples. It imports no engine.

Grids are given as Fractions, so that depths which are equal on paper are equal here.
"""

import math
from fractions import Fraction
from itertools import combinations, pairwise

import numpy as np
from scipy.integrate import simpson


def even_grid(points):
    return [Fraction(i, points - 1) for i in range(points)]


def exact(share):
    return Fraction(str(share))


def floats(grid):
    return np.array([float(t) for t in grid])


def whole_numbers(weights):
    scale = math.lcm(*(weight.denominator for weight in weights))
    return np.array([int(weight * scale) for weight in weights], object)


def fm_depths(x, grid):
    steps = [b - a for a, b in pairwise(grid)]
    widths = whole_numbers([steps[0], *((a + b) / 2 for a, b in pairwise(steps)), steps[-1]])
    n = len(x)
    ranks = np.array([np.searchsorted(np.sort(column), column, "right") for column in x.T]).T
    # 1 - |1/2 - rank / n|, over the common denominator 2n
    totals = (2 * n - np.abs(n - 2 * ranks)).astype(object) @ widths
    return [Fraction(total, 2 * n * widths.sum()) for total in totals]


def mbd_depths(x, grid):
    inside = np.zeros(x.shape, int)
    for a, b in combinations(x, 2):
        inside += (np.minimum(a, b) <= x) & (x <= np.maximum(a, b))
    t = floats(grid)
    rule = simpson if simpson(np.eye(len(t)), x=t).min() > -1e-12 else np.trapezoid
    average = rule(inside, x=t) / (t[-1] - t[0]) / math.comb(len(x), 2)
    return list(average.round(11))


def squared_radii(x, grid, alpha):
    steps = [0, *(b - a for a, b in pairwise(grid)), 0]
    weights = whole_numbers([Fraction(a + b) for a, b in pairwise(steps)]).astype(float)
    rank = math.ceil(exact(alpha) * len(x))
    return [np.sort(((x - curve) ** 2 * weights).sum(axis=1))[rank - 1] for curve in x]


def deepest_first(x, grid, depth, alpha):
    if depth == "radius":
        keys = squared_radii(x, grid, alpha)
    else:
        keys = [-value for value in {"fm": fm_depths, "mbd": mbd_depths}[depth](x, grid)]
    return sorted(range(len(x)), key=lambda row: (keys[row], row))


def statistic(name, x, grid, gamma=0.05, alpha=0.5):
    """`x` has its rows in the order of the original sample."""
    if name == "mean":
        return np.array([float(sum(map(Fraction, column)) / len(x)) for column in x.T])
    if name == "variance":
        return (x - x[0]).var(axis=0, ddof=1)
    if name == "sd":
        return np.sqrt(statistic("variance", x, grid))
    if name == "median" or name.startswith("quantile"):
        return np.quantile(x, float(name.partition("_")[2] or 0.5), axis=0)
    kind, depth = name.rsplit("_", 1)
    order = deepest_first(x, grid, depth, alpha)
    if kind == "median":
        return x[order[0]]
    kept = x[order[: len(x) - math.ceil(exact(gamma) * len(x))]]
    return statistic("mean", kept, grid) if kind == "trimmed_mean" else np.median(kept, axis=0)


def plug_in_error(name, x):
    n, gaps = len(x), x - x[0] - (x - x[0]).mean(axis=0)
    if name == "mean":
        return np.sqrt((gaps**2).sum(axis=0) / (n - 1) / n)
    second, fourth = (gaps**2).mean(axis=0), (gaps**4).mean(axis=0)
    error = np.sqrt((fourth - second**2 * (n - 3) / (n - 1)) / n)
    return error if name == "variance" else error / (2 * np.sqrt(second * n / (n - 1)) + 1e-300)


def distance(metric, a, b, grid, error=None, kappa=None):
    """A number for each side."""
    if metric == "L2":
        return [math.sqrt(np.trapezoid((a - b) ** 2, floats(grid)))]
    if metric == "Linf":
        return [np.abs(a - b).max()]
    if metric == "balanced":
        s = error + kappa * np.sqrt(np.mean(error**2))
        return [
            round(max(*(gap / s), 0) * 2**24) / 2**24 if s.any() else 0 for gap in (a - b, b - a)
        ]
    return [max((abs(p - q) / e for p, q, e in zip(a, b, error, strict=True) if e > 0), default=0)]


def spread_distance(a, b, error, kappa):
    """Balanced, between variances: up on the scale of the sd, and down on their own."""
    sd_error = [e / (2 * math.sqrt(v)) if v else 0 for e, v in zip(error, a, strict=True)]
    up, _ = distance("balanced", np.sqrt(a), np.sqrt(b), None, np.array(sd_error), kappa)
    return [up, distance("balanced", a, b, None, error, kappa)[1]]


def cut(values, level):
    """Each side's value at the lowest rank that holds enough of `values[resample][side]`."""
    values = np.array(values)
    wanted = math.floor(exact(level) * len(values))
    return next(
        row for row in np.sort(values, axis=0) if (values <= row).all(axis=1).sum() >= wanted
    )


def inside(d, cutoff, ties):
    """`d` and `cutoff` have a number for each side."""
    if all(np.less(d, cutoff)):
        return 1
    return {"half": 0.5, "strict": 0}.get(ties, 1) if all(np.less_equal(d, cutoff)) else 0


def nearest_quantile(values, level, shift=0):
    rank = round(level * (len(values) + 1) + shift)
    return sorted(values)[min(max(rank, 1), len(values)) - 1]


def mid_rank(d, among):
    below, equal = np.sum(among < d), np.sum(among == d)
    return Fraction(int(2 * below + equal + 1), 2 * (len(among) + 1))


def cutoff(method, first, own, second, level):
    pool = [d for row in second for d in row]
    if method in ("single", "pooled"):
        return cut(first if method == "single" else pool, level)
    u = [
        max(map(mid_rank, d, np.transpose(row if method == "calibrated" else pool)))
        for d, row in zip(own, second, strict=True)
    ]
    at, pull = nearest_quantile(u, exact(level)), exact(level) - Fraction(1, 2)
    return [nearest_quantile(side, at, pull) for side in np.transpose(first)]


def coverage(method, d0, first, own, second, level, ties):
    if method == "double":
        return np.mean(
            [inside(d, cut(row, level), ties) for d, row in zip(own, second, strict=True)]
        )
    return inside(d0, cutoff(method, first, own, second, level), ties)


def local_scale(errors, counts, shared):
    """`r(t)` of one panel, up to a factor."""
    spread = errors * np.sqrt(counts / max(counts))
    relative = spread / np.sqrt(np.nanmean(spread**2)) * (1 + 2 / np.sqrt(counts))
    relative = np.where(shared | np.isnan(relative), 1, relative)
    reach = max(len(errors) // 10, 1)
    nearby = [max(relative[max(t - reach, 0) : t + reach + 1]) for t in range(len(errors))]
    return np.clip(nearby, 1e-4, 1) * (1 + 10 / counts) / np.sqrt(counts)
