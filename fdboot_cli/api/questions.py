"""The questions that can be asked of curves."""

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from fdboot_cli import values
from fdboot_cli.api.data import curves_of, warn
from fdboot_cli.api.results import Bands, Difference, Prediction, Regression
from fdboot_cli.curves.pairing import choose_groups
from fdboot_cli.curves.sample import Curves
from fdboot_cli.curves.stacking import as_groups
from fdboot_cli.engine.sample import Tuning
from fdboot_cli.errors import InputError, located
from fdboot_cli.inference import defaults
from fdboot_cli.inference.bands import compute_bands
from fdboot_cli.inference.difference import compute_difference
from fdboot_cli.inference.prediction import compute_prediction
from fdboot_cli.inference.regression import compute_regression
from fdboot_cli.inference.settings import StatisticLike, read_settings, regression_settings


def bands(
    curves: Any,
    grid: ArrayLike | None = None,
    statistic: StatisticLike | Sequence[StatisticLike] = "mean",
    *,
    metric: str = defaults.METRIC,
    level: float = 0.95,
    B1: int | None = None,
    B2: int | None = None,
    smooth: bool = False,
    seed: int = 0,
    gamma: float = Tuning.gamma,
    alpha: float = Tuning.alpha,
    beta: float = Tuning.beta,
    jobs: int | None = 1,
    subject: Any = None,
    resampling: str = defaults.RESAMPLING,
    block: int | None = None,
    panel: Any = None,
    missing: str = "error",
) -> Bands:
    """Single and double bootstrap confidence bands for a statistic of `curves`.

    The single band reaches the `level` quantile of `D(est_b, est)` over B1 resamples. The double
    band reads that quantile at a level calibrated with B2 resamples of each (Beran, 1987).

    `curves` is an `(n, T)` array, a DataFrame with a curve in each row, the result of `read`, or
    an object with scikit-fda's `data_matrix` and `grid_points`.
    `grid` defaults to the object's own, or 1 to T.
    `statistic` is a name, a function from an `(n, T)` array to `T` numbers, or a list of these.
    `subject` has a label for each curve, or names a DataFrame's column: each subject's curves are
    then averaged, and the subjects resampled.
    `panel` says likewise which variable a curve is of; the bands of all variables hold together.
    `missing` is `keep`, `drop` or `interpolate` for curves with NaN in them.
    `resampling` is `auto`, which takes `gaussian` for the mean of under ten curves and else `iid`;
    or `blocks` or `long_memory`, for a series of curves that depend on each other.
    `B1` and `B2` default to 1999 and 399, or to 199 and 99 with the metrics supt, Linf and L2.
    The other arguments are as in a config. A band that should not be trusted comes with a
    `BootstrapWarning`.

    >>> import numpy as np
    >>> curves = np.random.default_rng(0).normal(size=(40, 12)).cumsum(axis=1)
    >>> frame = bands(curves).to_frame()
    >>> bool((frame.lower < frame.estimate).all()), len(frame)
    (True, 24)
    """
    tuning: dict[str, Any] = {"gamma": gamma, "alpha": alpha, "beta": beta}
    settings = read_settings(
        statistic, metric, level, B1, B2, smooth, seed, resampling, block, **tuning
    )
    result = compute_bands(
        curves_of(curves, grid, subject, panel=panel, missing=missing), settings, jobs
    )
    warn(result.warnings)
    return Bands(result)


def difference(
    a: Any,
    b: Any = None,
    grid: ArrayLike | None = None,
    statistic: StatisticLike | Sequence[StatisticLike] = "mean",
    *,
    paired: bool | None = None,
    control: Any = None,
    metric: str = defaults.METRIC,
    level: float = 0.95,
    B1: int | None = None,
    B2: int | None = None,
    smooth: bool = False,
    seed: int = 0,
    gamma: float = Tuning.gamma,
    alpha: float = Tuning.alpha,
    beta: float = Tuning.beta,
    jobs: int | None = 1,
    subject: Any = None,
    resampling: str = defaults.RESAMPLING,
    block: int | None = None,
    panel: Any = None,
    missing: str = "error",
) -> Difference:
    """Confidence bands for a statistic of `a` minus that of `b`, whatever their sizes and spreads.

    For more groups, give a dict of samples as `a`, or what `read(group=...)` gave. All pairs are
    then compared, or each group with `control`, and the bands hold together.
    `paired=True` pairs the curves by their names if they share them, and else by their order.
    `subject` and `panel` have a list of labels for each group, or name a column of every DataFrame;
    subjects who are in all groups make it paired, unless `paired=False`. The rest is as in `bands`.

    >>> import numpy as np
    >>> a, b = np.random.default_rng(0).normal(size=(2, 30, 6))
    >>> result = difference(a + [0, 0, 3, 3, 0, 0], b)
    >>> result.intervals, result.p_value < 0.05
    ([(3.0, 4.0)], True)
    """
    tuning: dict[str, Any] = {"gamma": gamma, "alpha": alpha, "beta": beta}
    settings = read_settings(
        statistic, metric, level, B1, B2, smooth, seed, resampling, block, **tuning
    )
    with located("paired"):
        pairing = None if paired is None else values.flag(paired)
    curves = _groups(a, b, grid, {"subject": subject, "panel": panel}, missing)
    result = compute_difference(curves, settings, pairing, _label(control), jobs)
    warn(result.warnings)
    return Difference(result)


def _label(given: Any) -> str | None:
    return None if given is None else str(given)


def _groups(a: Any, b: Any, grid: ArrayLike | None, labels: dict[str, Any], missing: str) -> Curves:
    named = isinstance(a, Mapping)
    if named and b is not None:
        raise InputError("with a dict of groups, give no second sample, and the grid as grid=.")
    if not named and b is None:
        curves = curves_of(a, grid, **labels, missing=missing)
        if not curves.groups:
            raise InputError("give two samples, a dict of samples, or what read(group=...) gave.")
        return choose_groups(curves, None)
    samples = dict(a) if named else {"A": a, "B": b}
    if len(set(map(str, samples))) < max(len(samples), 2):
        raise InputError("a difference needs two or more groups, each with a name of its own.")
    each = {key: _for_each(key, given, list(samples)) for key, given in labels.items()}
    groups = {}
    for k, (name, given) in enumerate(samples.items()):
        with located(name if named else name.lower()):
            own = {key: listed[k] for key, listed in each.items()}
            groups[str(name)] = curves_of(given, grid, **own, missing=missing)
    return as_groups(groups)


def _for_each(key: str, given: Any, groups: list[Any]) -> list[Any]:
    if given is None or isinstance(given, str):
        return [given] * len(groups)
    by_name = isinstance(given, Mapping)
    listed = [given[name] for name in groups if name in given] if by_name else list(given)
    if len(listed) != len(groups):
        kind = "a pair" if len(groups) == 2 else "a dict"
        raise InputError(f"{key} must be {kind}, with the labels of each group's curves.")
    return listed


def regress(
    curves: Any,
    formula: str,
    data: Any = None,
    *,
    terms: str | Sequence[str] | None = None,
    subject: Any = None,
    reference: Mapping[str, Any] | None = None,
    grid: ArrayLike | None = None,
    panel: Any = None,
    missing: str = "error",
    level: float = 0.95,
    B1: int | None = None,
    B2: int | None = None,
    seed: int = 0,
    jobs: int | None = 1,
) -> Regression:
    """Bands for the coefficients of a linear model of the curves, which hold together.

    `formula` is a right-hand side such as `"age + group * visit"`, over the columns of `data`,
    which has a row for each curve, or over the attributes that `read` found. `terms` chooses those
    that get a band, and `reference` the category of a column that its others are compared with.
    With `subject`, a subject's curves may depend on each other. The bands come from one level of
    resampling, unless `B2` is given. The rest is as in `bands`.

    >>> import numpy as np
    >>> age = np.arange(20.0, 60.0)
    >>> curves = np.random.default_rng(0).normal(size=(40, 5)) + np.outer(age, [0, 0, 0, 1, 1])
    >>> regress(curves, "age", {"age": age}).summary()[["term", "from", "to"]]
      term  from   to
    0  age   4.0  5.0
    """
    settings = regression_settings(level, B1, B2, seed)
    sample = curves_of(curves, grid, subject, panel=panel, missing=missing, data=data)
    wanted = terms.split(",") if isinstance(terms, str) else list(terms or ())
    baselines = {name: str(value) for name, value in (reference or {}).items()}
    result = compute_regression(sample, str(formula), settings, wanted, baselines, jobs)
    warn(result.warnings)
    return Regression(result)


def predict(
    curves: Any,
    grid: ArrayLike | None = None,
    *,
    level: float = 0.95,
    subject: Any = None,
    panel: Any = None,
    missing: str = "error",
) -> Prediction:
    """The band that holds the whole of a new curve like `curves`, with probability `level`.

    Each curve is scored by its largest standardised distance from the others' mean, and the band
    reaches as far as the `ceil(level (n + 1))`-th smallest score. With `subject`, whole subjects
    are left out, and the band is for one trial of a new subject. For the mean, use `bands`.

    >>> import numpy as np
    >>> healthy = np.random.default_rng(0).normal(size=(39, 6))
    >>> predict(healthy).check([0, 0, 9, 9, 0, 0])[["inside", "p_value", "stretches"]]
       inside  p_value     stretches
    0   False    0.025  [(3.0, 4.0)]
    """
    with located("level"):
        share = values.LEVEL(level)
    result = compute_prediction(
        curves_of(curves, grid, subject, panel=panel, missing=missing), share
    )
    warn(result.warnings)
    return Prediction(result)
