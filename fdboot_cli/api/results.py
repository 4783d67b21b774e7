"""What `bands`, `difference`, `regress` and `predict` return."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Union

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fdboot_cli.api.data import curves_of
from fdboot_cli.errors import InputError
from fdboot_cli.inference.prediction import judge_new
from fdboot_cli.inference.results import BandSet, EffectSet, PredictionSet, Verdict
from fdboot_cli.plots.look import Look
from fdboot_cli.reports import findings, prediction, tables

if TYPE_CHECKING:
    from matplotlib.axes import Axes

AxesLike = Union["Axes", Sequence["Axes"], None]


def _plot(module: Any, ax: AxesLike, result: Any, *more: Any, order: Any = "C") -> list[Any]:
    """`module` is the one of `plots` that draws this kind of result."""
    from matplotlib import pyplot

    from fdboot_cli.plots.canvas import add_legend

    if ax is None:
        return list(module.draw_figure(result, *more, Look(), pyplot.figure()).axes)
    axes, count = list(np.ravel(np.array(ax, object), order)), len(module.places(result))
    if len(axes) != count:
        raise InputError(
            f"ax must hold one Axes for each of the {count} panels. A difference has one for its "
            "groups and one for each contrast, for each statistic."
        )
    add_legend(axes[0], module.draw_panels(result, *more, axes))
    return axes


def _one_or_all(axes: list[Any]) -> Any:
    return axes[0] if len(axes) == 1 else axes


class Bands:
    """The result of `bands`. Printing it says what was found, and how."""

    def __init__(self, result: BandSet) -> None:
        self._result = result

    def to_frame(self) -> pd.DataFrame:
        """The columns statistic, method, level, t, estimate, lower and upper.

        Report the rows whose method is `double`. Groups, panels and missing values add columns.
        """
        return pd.DataFrame(tables.band_table(self._result))

    def plot(self, ax: AxesLike = None) -> Any:
        """Draw on `ax`, or in a new figure. Returns the axes, one for each statistic and panel."""
        from fdboot_cli.plots import bands

        return _one_or_all(_plot(bands, ax, self._result))

    def __repr__(self) -> str:
        return "\n".join(findings.describe(self._result))


class _Effects:
    def __init__(self, result: EffectSet) -> None:
        self._result = result

    @property
    def p_value(self) -> float:
        """For "nothing differs anywhere": below `1 - level` exactly if a band excludes zero."""
        statistic, *others = self._result.settings.statistics
        if others:
            raise InputError("there are several statistics. Call difference for one at a time.")
        return self._result.p_value(statistic).value

    @property
    def p_values(self) -> pd.DataFrame:
        """A row for each band, with its p-value adjusted for all bands of its statistic."""
        return pd.DataFrame(tables.p_value_table(self._result))

    def summary(self) -> pd.DataFrame:
        """A row for each stretch on which a band excludes zero, with the band at its peak."""
        return pd.DataFrame(tables.stretch_table(self._result))

    def to_frame(self) -> pd.DataFrame:
        """As that of `Bands`, with the column `contrast` if there are several, or `term`."""
        return pd.DataFrame(tables.band_table(self._result))

    def __repr__(self) -> str:
        return "\n".join(findings.describe(self._result))


class Difference(_Effects):
    """The result of `difference`. Printing it says where the groups differ, and by how much."""

    @property
    def intervals(self) -> list[tuple[Any, Any]]:
        """The first and last grid point of each stretch on which the double band excludes zero."""
        if len(self._result.bands) > 1:
            raise InputError(
                "there are several statistics, contrasts or panels. Use summary(), which lists "
                "the stretches of each."
            )
        table = tables.stretch_table(self._result)
        return list(zip(table["from"], table["to"], strict=True))

    def plot(self, ax: AxesLike = None) -> Any:
        """Draw on `ax`, or in a new figure. Returns the groups' axes, then each contrast's."""
        from fdboot_cli.plots import effects

        return _plot(effects, ax, self._result, order="F")


class Regression(_Effects):
    """The result of `regress`. Printing it says what each term means, and where it matters."""

    def plot(self, ax: AxesLike = None) -> Any:
        """Draw on `ax`, or in a new figure. Returns the axes, one for each term and panel."""
        from fdboot_cli.plots import effects

        return _one_or_all(_plot(effects, ax, self._result))


class Prediction:
    """The result of `predict`: the band that a new curve should stay in."""

    def __init__(self, result: PredictionSet) -> None:
        self._result = result

    def to_frame(self) -> pd.DataFrame:
        """The columns level, t, estimate (the mean), lower and upper, and `panel` if several."""
        return pd.DataFrame(tables.prediction_table(self._result))

    def check(
        self, curves: Any, grid: ArrayLike | None = None, *, panel: Any = None
    ) -> pd.DataFrame:
        """A row for each new curve, or for the one given.

        The columns are curve, inside, p_value, excess (how far it lies outside at most; negative
        below the band) and stretches (the first and last point of each, after its panel if any).
        """
        return pd.DataFrame(tables.curve_table(self._result, self._judge(curves, grid, panel)))

    def plot(self, ax: AxesLike = None, *, new: Any = None, panel: Any = None) -> Any:
        """Draw on `ax`, or in a new figure, with the `new` curves. Returns each panel's axes."""
        from fdboot_cli.plots import prediction

        verdicts = [] if new is None else self._judge(new, None, panel)
        return _one_or_all(_plot(prediction, ax, self._result, verdicts))

    def __repr__(self) -> str:
        return "\n".join(prediction.describe(self._result))

    def _judge(self, curves: Any, grid: ArrayLike | None, panel: Any) -> list[Verdict]:
        if isinstance(curves, pd.Series):
            curves = curves.to_frame().T
        elif np.ndim(curves) == 1:
            curves = np.ma.atleast_2d(curves)
        return judge_new(self._result, curves_of(curves, grid, panel=panel, fewest=1))
