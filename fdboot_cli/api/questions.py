"""The Python functions. Each reads its curves, asks its question, and wraps the answer."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from fdboot_cli.api import results
from fdboot_cli.api.call import calling, with_keywords
from fdboot_cli.api.groups import read_groups
from fdboot_cli.api.options import BANDS, DIFFERENCE, PREDICT, REGRESS
from fdboot_cli.api.other_curves import as_reference, read_new, read_versus
from fdboot_cli.errors import InputError, located
from fdboot_cli.inference.difference import Difference
from fdboot_cli.inference.formula import INTERCEPT, read_formula
from fdboot_cli.inference.level import Level
from fdboot_cli.inference.prediction import Prediction
from fdboot_cli.inference.regression import Regression
from fdboot_cli.inference.settings import StatisticLike, read_settings
from fdboot_cli.options import is_given
from fdboot_cli.preparing.false_effects.doubts import doubts_about_steps
from fdboot_cli.preparing.false_effects.shifts import Asked
from fdboot_cli.reading.from_files import paths_in
from fdboot_cli.reading.options import READING
from fdboot_cli.reading.samples import title_of


@with_keywords(READING)
def read(path: Any, **options: Any) -> results.Data:
    """The curves in a file, a folder, a pattern, a list of these, or a pandas or polars table.

    They are read as `fdboot bands` reads them, and a table as its CSV file would be. What
    `Data.to_frame` gave gets its groups, panels and subjects back.
    """
    path = sorted(path) if isinstance(path, set | Iterator) else path
    with calling(READING, options) as call:
        return results.Data(call.read(path, any_layout=True, keeps_trials=True))


@with_keywords(BANDS)
def bands(
    curves: Any,
    grid: ArrayLike | None = None,
    statistic: StatisticLike | Sequence[StatisticLike] = "mean",
    **options: Any,
) -> results.Bands:
    """Single and double bootstrap confidence bands for a statistic of `curves`.

    The single band reaches the `level` quantile of `D(est_b, est)` over B1 resamples. The double
    band reads that quantile at a level calibrated with B2 resamples of each (Beran, 1987).

    `curves` is a path, a pandas or polars table, an `(n, T)` array, an xarray, an object of
    scikit-fda, or the result of `read`. A table has a curve in each row, unless keywords such as
    `time` and `value` say otherwise. `group`, `subject` and `panel` name a column, or have a label
    for each curve. `statistic` may be your own function from an `(n, T)` array to `T` numbers.
    With `versus`, a number or one curve, the result also has a p-value and a `summary()`.
    A band that should not be trusted comes with a `BootstrapWarning`.

    >>> import numpy as np
    >>> curves = np.random.default_rng(0).normal(size=(40, 12)).cumsum(axis=1)
    >>> frame = bands(curves).to_frame()
    >>> bool((frame.lower < frame.estimate).all()), len(frame)
    (True, 24)
    """
    with calling(BANDS, options | {"grid": grid, "statistic": statistic}) as call:
        call.check_outputs(curves, versus := call.chosen["versus"])
        if call.chosen["summary"] and versus is None:
            raise InputError("--summary lists where the band excludes a curve. Give --versus.")
        settings, sample = read_settings(call.chosen), call.read(curves)
        call.show(sample, curves)
        null = None if versus is None else read_versus(call, versus)
        result = call.answer(Level(sample.as_analysed(), settings, null))
        call.warn(*doubts_about_steps(sample, Asked(levels=True)))
        call.write(result)
        return (results.Bands if null is None else results.BandsVersus)(result, sample, call)


@with_keywords(DIFFERENCE)
def difference(
    a: Any,
    b: Any = None,
    grid: ArrayLike | None = None,
    statistic: StatisticLike | Sequence[StatisticLike] = "mean",
    **options: Any,
) -> results.Difference:
    """Confidence bands for a statistic of `a` minus that of `b`, whatever their sizes and spreads.

    In place of two samples, `a` may be a dict of samples, or one sample with a `group`. All pairs
    are then compared, or each group with `control`, and the bands hold together. For several
    samples, `subject` and `panel` name a column of each, or have a list of labels for each.
    The rest is as in `bands`.

    >>> import numpy as np
    >>> a, b = np.random.default_rng(0).normal(size=(2, 30, 6))
    >>> result = difference(a + [0, 0, 3, 3, 0, 0], b)
    >>> result.intervals, result.p_value < 0.05
    ([(3.0, 4.0)], True)
    """
    with calling(DIFFERENCE, options | {"grid": grid, "statistic": statistic}) as call:
        call.check_outputs(*(a.values() if isinstance(a, Mapping) else [a, b]))
        settings, sample = read_settings(call.chosen), read_groups(call, a, b)
        call.show(sample, a, b)
        question = Difference(
            sample.as_analysed(), settings, call.chosen["paired"], call.chosen["control"]
        )
        result = call.answer(question)
        call.warn(*doubts_about_steps(sample, Asked(paired=call.chosen["paired"])))
        call.write(result)
        return results.Difference(result, sample, call)


@with_keywords(REGRESS)
def regress(curves: Any, formula: str, data: Any = None, **options: Any) -> results.Regression:
    """Bands for the coefficients of a linear model of the curves, which hold together.

    `formula` is a right-hand side such as `"age + group * visit"`, over the curves' own columns
    and those of `data`. The rows of `data` are matched to the curves by their index or a column of
    ids, and by their order only if there is neither. With `subject`, a subject's curves may depend
    on each other. The bands come from one level of resampling, unless `B2` is given. The rest is
    as in `bands`.

    >>> import numpy as np
    >>> age = np.arange(20.0, 60.0)
    >>> curves = np.random.default_rng(0).normal(size=(40, 5)) + np.outer(age, [0, 0, 0, 1, 1])
    >>> regress(curves, "age", {"age": age}).summary()[["term", "from", "to"]]
      term  from   to
    0  age   4.0  5.0
    """
    with calling(REGRESS, options | {"formula": formula}) as call:
        call.check_outputs(curves, data)
        chosen, second = call.chosen, {"join" if paths_in(data) else "data": data}
        settings = read_settings(call.chosen, one_level=True)
        with located("formula"):
            parsed = read_formula(chosen["formula"])
        sample = call.read(
            curves, covariates=parsed.variables, quantities=parsed.quantities, **second
        )
        call.show(sample, curves)
        question = Regression(
            sample.as_analysed(),
            settings,
            parsed.text,
            chosen["terms"],
            chosen["reference"],
            chosen["anova"],
        )
        result = call.answer(question)
        has_level = any(effect.name == INTERCEPT for effect in question.effects)
        call.warn(*doubts_about_steps(sample, Asked(has_level, tuple(parsed.variables))))
        call.write(result)
        return results.Regression(result, sample, call)


@with_keywords(PREDICT)
def predict(curves: Any, grid: ArrayLike | None = None, **options: Any) -> results.Prediction:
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
    with calling(PREDICT, options | {"grid": grid}) as call:
        call.check_outputs(curves, new := call.chosen["new"])
        if not is_given(new) and (call.chosen["summary"] or call.chosen["new_where"]):
            raise InputError(
                "--summary and --new-where are about new curves. Give those with --new."
            )
        sample = call.read(curves, keeps_trials=True)
        call.show(sample, curves)
        question = Prediction(as_reference(sample), (call.chosen["level"],))
        result = call.answer(question)
        if is_given(new):
            others = read_new(call, new, question.units)
            with located(title_of(new)):
                result = question.judged(result, others)
        call.write(result)
        return results.Prediction(result, sample, call, question)
