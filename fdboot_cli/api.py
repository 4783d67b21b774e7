"""The Python interface. Nothing here prints, or writes a result."""

import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fdboot_cli import values
from fdboot_cli.curves.attributes import own_columns
from fdboot_cli.curves.sample import Curves
from fdboot_cli.curves.stacking import as_groups
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.sample import Tuning
from fdboot_cli.errors import BootstrapWarning, InputError, located
from fdboot_cli.inference import defaults
from fdboot_cli.inference.bands import BandSet, compute_bands
from fdboot_cli.inference.difference import DifferenceSet, Finding, compute_difference
from fdboot_cli.inference.report import band_columns, describe
from fdboot_cli.inference.settings import StatisticLike, read_settings
from fdboot_cli.reading.from_files import read_curves
from fdboot_cli.reading.from_python import curves_from_object
from fdboot_cli.reading.options import read_options
from fdboot_cli.simulation.config.loading import ConfigLike, load_config
from fdboot_cli.simulation.runner import run_in_memory
from fdboot_cli.simulation.sweep import Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PathLike = str | os.PathLike[str]


def simulate(config: ConfigLike, *, jobs: int | None = None) -> pd.DataFrame:
    """Run a coverage simulation, and return what `fdboot simulate` writes to coverage.csv.

    `config` is the path of a YAML file, or a mapping with the same keys, in which your own
    functions may stand for themselves. `jobs` defaults to the cores that this process may use, and
    changes no number.

    >>> config = dict(n=20, B1=19, B2=19, R=4, statistic="mean", metric="L2", levels=0.9)
    >>> simulate(config, jobs=1)["method"].tolist()
    ['single', 'double', 'calibrated']
    """
    sweep = Sweep(*load_config(config))
    coverage = run_in_memory(sweep, sweep.jobs_that_fit(jobs))
    named = coverage.columns.intersection(["statistic", "process"])
    return coverage.assign(**{key: coverage[key].str.removeprefix("__main__:") for key in named})


class Data:
    """The result of `read`, for `bands` and `difference`. Printing it tells how it was read."""

    def __init__(self, curves: Curves) -> None:
        self._curves = curves

    @property
    def grid(self) -> Floats:
        """Dates are days since 1970, and clock times are hours."""
        return self._curves.axis.points.copy()

    @property
    def attributes(self) -> pd.DataFrame:
        """All that is known about the curves, with a row for each, in the order of `to_frame`."""
        columns = own_columns(self._curves.attributes)
        table = {name: column.values for name, column in columns.items()}
        frame = pd.DataFrame(table, pd.Index(self._curves.names), copy=True)
        return (
            frame.mask(np.array([each.keys == "" for each in columns.values()]).T)
            if table
            else frame
        )

    def to_frame(self) -> pd.DataFrame:
        """A curve in each row. The index has the names, after the groups and subjects if any."""
        curves, axis = self._curves, self._curves.axis
        levels = {"group": curves.groups, "subject": curves.subjects, "name": curves.names}
        index = pd.MultiIndex.from_frame(pd.DataFrame({k: v for k, v in levels.items() if v}))
        columns = pd.Index(axis.shown, name=axis.name or None)
        rows = index if index.nlevels > 1 else index.get_level_values(0)
        return pd.DataFrame(curves.values.copy(), rows, columns)

    def __repr__(self) -> str:
        return "\n".join(self._curves.account())


def read(path: PathLike | Iterable[PathLike], **options: Any) -> Data:
    """The curves in a file, a folder, a pattern or a list of these, as `fdboot bands` reads them.

    The keywords are the command's reading options, such as `layout="rows"`, `na=[-999]`,
    `id=["subject", "trial"]` or `where={"region": "frontal"}`. A curve that is absurdly far from
    the others comes with a `BootstrapWarning`.
    """
    curves = read_curves(_paths(path), read_options(options))
    _warn(curves.warnings)
    return Data(curves)


def _paths(given: Any) -> list[Path]:
    listed = isinstance(given, list | tuple | set | Iterator)
    paths = sorted(given) if isinstance(given, set | Iterator) else given if listed else [given]
    if not paths or not all(isinstance(each, str | os.PathLike) for each in paths):
        raise InputError(
            f"path must name a file, or list some, and this {type(given).__name__} does not."
        )
    return [Path(each).expanduser() for each in paths]


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, BootstrapWarning, stacklevel=3)


def _curves(given: Any, grid: ArrayLike | None, subject: Any) -> Curves:
    return curves_from_object(given._curves if isinstance(given, Data) else given, grid, subject)


class Bands:
    """The result of `bands`. Printing it gives the cut-offs and the calibrated levels."""

    def __init__(self, result: BandSet) -> None:
        self._result = result

    def to_frame(self) -> pd.DataFrame:
        """The columns statistic, method, level, t, estimate, lower and upper."""
        return pd.DataFrame(band_columns(self._result))

    def plot(self, ax: "Axes | Sequence[Axes] | None" = None) -> Any:
        """Draw on `ax`, or in a new figure, and return the axes: one for each statistic."""
        from matplotlib import pyplot

        from fdboot_cli.plots.bands import draw_figure, draw_panels

        count = len(self._result.settings.statistics)
        if ax is None:
            axes = draw_figure(self._result, pyplot.figure()).axes
        else:
            axes = list(np.ravel(np.array(ax, object)))
            if len(axes) != count:
                raise InputError(f"ax must hold one Axes for each of the {count} statistics.")
            draw_panels(self._result, axes, own_legend=True)
        return axes[0] if count == 1 else axes

    def __repr__(self) -> str:
        return "\n".join(describe(self._result))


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
    resampling: str = "iid",
    block: int | None = None,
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
    `resampling` is `blocks` or `long_memory` for a series of curves that depend on each other.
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
    result = compute_bands(_curves(curves, grid, subject), settings, jobs)
    _warn(result.warnings)
    return Bands(result)


class Difference:
    """The result of `difference`. Printing it gives the p-value and where the groups differ."""

    def __init__(self, result: DifferenceSet) -> None:
        self._result = result

    @property
    def p_value(self) -> float:
        """For "no difference anywhere". It is below `1 - level` exactly if there are intervals."""
        return self._only_finding().p_value

    @property
    def intervals(self) -> list[tuple[Any, Any]]:
        """The first and last grid point of each stretch on which the double band excludes zero."""
        t = np.asarray(self._result.curves.axis.shown).tolist()
        return [(t[each.first], t[each.last]) for each in self._only_finding().stretches]

    def to_frame(self) -> pd.DataFrame:
        """The columns statistic, method, level, t, estimate, lower and upper, of A less B."""
        return pd.DataFrame(band_columns(self._result))

    def plot(self, ax: "Sequence[Axes] | None" = None) -> Any:
        """Draw on `ax`, or in a new figure, and return the axes: two for each statistic."""
        from matplotlib import pyplot

        from fdboot_cli.plots.difference import draw_figure, draw_panels

        if ax is None:
            return draw_figure(self._result, pyplot.figure()).axes
        axes = list(np.ravel(np.array(ax, object), order="F"))
        if len(axes) != 2 * len(self._result.bands):
            raise InputError("ax must hold an upper and a lower Axes for each statistic.")
        draw_panels(self._result, axes)
        return axes

    def __repr__(self) -> str:
        return "\n".join(describe(self._result))

    def _only_finding(self) -> Finding:
        if len(self._result.findings) > 1:
            raise InputError("there are several statistics. Call difference for one at a time.")
        return self._result.findings[0]


def difference(
    a: Any,
    b: Any,
    grid: ArrayLike | None = None,
    statistic: StatisticLike | Sequence[StatisticLike] = "mean",
    *,
    paired: bool | None = None,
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
    resampling: str = "iid",
    block: int | None = None,
) -> Difference:
    """Confidence bands for a statistic of `a` less that of `b`, whatever their sizes and spreads.

    `paired=True` pairs the curves by their names if they share them, and else by their order.
    `subject` is a pair of label lists, or the name of a column of both DataFrames; subjects who are
    in both groups make it paired, unless `paired=False`. The other arguments are those of `bands`.

    >>> a, b = np.random.default_rng(0).normal(size=(2, 30, 6))
    >>> result = difference(a + [0, 0, 3, 3, 0, 0], b)
    >>> result.intervals, result.p_value < 0.05
    ([(3.0, 4.0)], True)
    """
    tuning: dict[str, Any] = {"gamma": gamma, "alpha": alpha, "beta": beta}
    settings = read_settings(
        statistic, metric, level, B1, B2, smooth, seed, resampling, block, **tuning
    )
    subjects = [subject] * 2 if subject is None or isinstance(subject, str) else list(subject)
    if len(subjects) != 2:
        raise InputError("subject must be a pair: the labels of a's curves, and those of b's.")
    groups = {}
    for name, given, labels in zip("AB", (a, b), subjects, strict=True):
        with located(name.lower()):
            groups[name] = _curves(given, grid, labels)
    with located("paired"):
        pairing = None if paired is None else values.flag(paired)
    result = compute_difference(as_groups(groups), settings, pairing, jobs)
    _warn(result.warnings)
    return Difference(result)
