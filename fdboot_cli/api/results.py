"""What the Python functions return. pandas and Matplotlib load only when they are needed."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Union

import numpy as np

from fdboot_cli.api.call import Call, calling, with_keywords
from fdboot_cli.api.options import BANDS, PREDICT, as_keywords
from fdboot_cli.api.other_curves import read_new
from fdboot_cli.api.outputs import check_outputs, write_figure
from fdboot_cli.curves.attributes import Role, own_columns
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import InputError
from fdboot_cli.inference import prediction
from fdboot_cli.inference.result import Band, Result
from fdboot_cli.plots.look import LOOK
from fdboot_cli.reading.options import READING
from fdboot_cli.reports import tables
from fdboot_cli.reports.findings import describe

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

AxesLike = Union["Axes", Sequence["Axes"], None]
_JUDGING = {**READING, "new_where": PREDICT["new_where"]}
_SAVING = {**LOOK, "overwrite": BANDS["overwrite"]}


def _frame(table: tables.Table) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(table)


class Data:
    """The result of `read`, for `bands` and the others. Printing it tells how it was read."""

    def __init__(self, curves: Curves) -> None:
        self._curves = curves

    @property
    def grid(self) -> Floats:
        """Dates are days since 1970, and clock times are hours."""
        return self._curves.axis.points.copy()

    @property
    def attributes(self) -> "pd.DataFrame":
        """All that is known about the curves, with a row for each, in the order of `to_frame`."""
        import pandas as pd

        columns = own_columns(self._curves.attributes)
        table = {name: column.values for name, column in columns.items()}
        frame = pd.DataFrame(table, pd.Index(self._curves.names), copy=True)
        return (
            frame.mask(np.array([each.keys == "" for each in columns.values()]).T)
            if table
            else frame
        )

    def to_frame(self) -> "pd.DataFrame":
        """A curve in each row. The index has the names, after any groups, panels and subjects."""
        import pandas as pd

        curves, axis = self._curves, self._curves.axis
        levels = {"group": curves.groups, "panel": curves.labels(Role.PANEL)}
        levels |= {"subject": curves.subjects, "name": curves.names}
        index = pd.MultiIndex.from_frame(pd.DataFrame({k: v for k, v in levels.items() if v}))
        columns = pd.Index(axis.shown, name=axis.name or None)
        rows = index if index.nlevels > 1 else index.get_level_values(0)
        return pd.DataFrame(curves.values.copy(), rows, columns)

    def __repr__(self) -> str:
        return as_keywords("\n".join(self._curves.account()))


class Answer:
    """What all four questions give. Printing it says what was found, and how.

    The arrays have the shape `(T,)` for one band, and else a row for each of the `labels`.
    """

    def __init__(self, result: Result, curves: Curves, call: Call) -> None:
        self._result, self._notes, self._warnings = result, curves.notes, list(call.said)
        self._look = {key: call.given[key] for key in LOOK if key in call.given}
        self._verbose = call.chosen.get("verbose", False)

    @property
    def grid(self) -> Floats:
        """Dates are days since 1970, and clock times are hours."""
        return self._result.curves.axis.points.copy()

    @property
    def estimate(self) -> Floats:
        return self._of_each(lambda band: band.estimate)

    @property
    def lower(self) -> Floats:
        """Of the band to report; NaN where too few curves have the point."""
        return self._of_each(lambda band: band.reported[0])

    @property
    def upper(self) -> Floats:
        return self._of_each(lambda band: band.reported[1])

    @property
    def labels(self) -> list[str]:
        """What each band is of."""
        return [band.name for band in self._result.bands]

    @property
    def notes(self) -> list[str]:
        """What was done to the curves, and what a reader of the bands should know."""
        return list(map(as_keywords, [*self._notes, *self._result.words.notes]))

    @property
    def warnings(self) -> list[str]:
        """The reasons to distrust the curves or the bands."""
        return list(map(as_keywords, [*self._warnings, *self._result.words.warnings]))

    @property
    def methods(self) -> str:
        """A sentence for a paper's methods section."""
        return self._result.words.methods.removeprefix("Methods: ")

    def to_frame(self) -> "pd.DataFrame":
        """What `csv=` writes: a row for each band and point, with its estimate and limits.

        Where there is a column `method`, report the rows that have `double` in it.
        """
        return _frame(tables.band_table(self._result))

    @with_keywords(LOOK)
    def plot(self, ax: AxesLike = None, **look: Any) -> Any:
        """Draw in a new figure, or on `ax`, which has an Axes for each panel. Returns the axes."""
        with calling(LOOK, self._look | look) as call:
            return _plot(self._result, ax, call)

    @with_keywords(_SAVING)
    def save(self, path: Any, **look: Any) -> None:
        """Write the figure as .png, .pdf or .svg. An earlier file is kept under another name."""
        from fdboot_cli.plots.result import draw_pages

        with calling(_SAVING, self._look | look) as call:
            check_outputs([path := BANDS["out"].read(path)])
            result = replace(self._result, curves=call.look.labelled(self._result.curves))
            pages = draw_pages(result, call.look)
            write_figure(path, pages, call.look.dpi, call.chosen["overwrite"])

    def __repr__(self) -> str:
        return as_keywords("\n".join([*self._notes, *describe(self._result, self._verbose)]))

    def _of_each(self, part: Callable[[Band], Floats]) -> Floats:
        rows = np.array(list(map(part, self._result.bands)))
        return rows[0] if len(rows) == 1 else rows


def _plot(result: Result, ax: AxesLike, call: Call) -> Any:
    from matplotlib import pyplot

    from fdboot_cli.plots.result import draw_on, draw_pages

    result = replace(result, curves=call.look.labelled(result.curves))
    if ax is None:
        axes = [ax for page in draw_pages(result, call.look, pyplot.figure) for ax in page.axes]
    else:  # a difference's groups stand above its contrasts
        axes = list(np.ravel(np.array(ax, object), "F" if result.groups else "C"))
        draw_on(axes, result, call.look)
    return axes[0] if len(axes) == 1 else list(axes)


class Bands(Answer):
    """The result of `bands`."""


class Effects(Answer):
    """Bands that are held against zero, or against a curve."""

    @property
    def p_value(self) -> float:
        """For "nothing differs anywhere": below `1 - level` exactly if a band excludes zero."""
        statistic, *others = self._result.statistics
        if others:
            raise InputError("there are several statistics. Ask for one at a time.")
        if not self._result.is_one_family:
            raise InputError("each group has a p-value of its own. Use p_values, which lists them.")
        return self._result.p_value(statistic).value

    @property
    def p_values(self) -> "pd.DataFrame":
        """A row for each band, with its p-value adjusted for all bands of its statistic."""
        return _frame(tables.p_value_table(self._result))

    def summary(self) -> "pd.DataFrame":
        """A row for each stretch on which a band excludes zero, with the band at its peak."""
        return _frame(tables.summary_table(self._result))


class BandsVersus(Bands, Effects):
    """The result of `bands` with `versus`."""


class Regression(Effects):
    """The result of `regress`. Printing it says what each term means, and where it matters."""

    @property
    def factors(self) -> dict[str, float]:
        """With `anova`, the p-value of each factor and interaction."""
        if not (found := self._result.factors):
            raise InputError("only an analysis of variance has factors. Give anova=True.")
        return {name: p.value for name, p in found.items()}


class Difference(Effects):
    """The result of `difference`. Printing it says where the groups differ, and by how much."""

    @property
    def intervals(self) -> list[tuple[Any, Any]]:
        """The first and last grid point of each stretch on which the double band excludes zero."""
        if len(self._result.bands) > 1:
            raise InputError(
                "there are several statistics, contrasts or panels. Use summary(), which lists "
                "the stretches of each."
            )
        if not self._result.bands[0].stretches:
            return []
        table = tables.summary_table(self._result)
        return list(zip(table["from"], table["to"], strict=True))


class Prediction(Answer):
    """The result of `predict`: the band that a new curve should stay in."""

    def __init__(
        self, result: Result, curves: Curves, call: Call, question: prediction.Prediction
    ) -> None:
        super().__init__(result, curves, call)
        self._question = question
        self._reading = {key: x for key, x in call.given.items() if key in _JUDGING}

    def summary(self) -> "pd.DataFrame":
        """A row for each stretch on which one of the `new` curves leaves the band."""
        if not self._result.verdicts:
            raise InputError("there are no new curves. Give them to predict as new=, or use check.")
        return _frame(tables.summary_table(self._result))

    def check(self, curves: Any, grid: Any = None, **reading: Any) -> "pd.DataFrame":
        """A row for each new curve, or for the one given. They are read as `predict`'s `new` are.

        The columns are curve, inside, p_value, excess (how far it lies outside at most; negative
        below the band) and stretches (the first and last point of each, after its panel if any).
        """
        with calling(_JUDGING, self._reading | reading) as call:
            new = read_new(call, curves, self._question.units, grid=grid, **reading)
            return _frame(tables.curve_table(self._question.judged(self._result, new)))

    @with_keywords(LOOK)
    def plot(self, ax: AxesLike = None, *, new: Any = None, panel: Any = None, **look: Any) -> Any:
        """Draw in a new figure, or on `ax`, with the `new` curves. Returns each panel's axes."""
        with calling({**_JUDGING, **LOOK}, self._reading | self._look | look) as call:
            if new is None:
                return _plot(self._result, ax, call)
            others = read_new(call, new, self._question.units, panel=panel)
            return _plot(self._question.judged(self._result, others), ax, call)
