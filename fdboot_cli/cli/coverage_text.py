"""A run's results, as `simulate` and `merge` print them. Each table has its own error."""

import math

import click
import pandas as pd

from fdboot_cli.cli.console import aligned, log
from fdboot_cli.simulation import cautions
from fdboot_cli.simulation.plan.columns import MEASURES, label_in_words
from fdboot_cli.simulation.plan.rows import Plan
from fdboot_cli.simulation.publishing.labels import percent
from fdboot_cli.simulation.results import Run
from fdboot_cli.simulation.summary import appendix
from fdboot_cli.simulation.summary.shares import wilson_interval

_MEANINGS = {
    "single": "how often the single bootstrap's band covers the population value",
    "double": "the bootstrap's estimate of single's coverage; it never sees the population value",
    "calibrated": "how often the calibrated double bootstrap's band covers the population value",
    "pooled": "how often the band from all second-level distances covers the population value",
    "fast": "how often the fast double bootstrap's band covers the population value",
    "auto": "how often the band that the commands report covers the population value",
}
_OWN = "how often this band covers the population value"
_NEW_CURVES = "the share of new curves that lie wholly inside this band"
_L2_BALL = "Under L2 this is the coverage of the L2 ball about the estimate, which is not drawn."
_L2_LIMITS = "limits: how often the limits that are drawn under L2 hold the whole population value"


def print_results(run: Run) -> None:
    plan = run.plan
    performance = appendix.with_titles_in_words(plan, run.performance)
    for method, scheme, rows in appendix.each_method(performance):
        name = method if scheme == "iid" else f"{method}, {scheme}"
        _print_method(plan, name, rows)
    _print_other_measures(plan, performance)
    _print_gaps(run, performance)
    for message in [*cautions.after_the_run(run), *cautions.about_errors_of_truths(run)]:
        log.warning("%s", message)


def _print_method(plan: Plan, name: str, rows: pd.DataFrame) -> None:
    method = rows["method"].iloc[0]
    is_prediction = plan.first.question == "predict"
    if appendix.is_test(rows) and rows["R"].any():
        if rows["power"].notna().any():
            heading = f"{name}: how often this test's p-value is at most 1 minus the level"
            _print_table(plan, heading, rows, "power", with_failures=True)
            click.echo()
        return
    heading = f"{name}: {_NEW_CURVES if is_prediction else _MEANINGS.get(method, _OWN)}"
    under_l2 = rows[(rows["metric"] == "L2") & rows["seconds_shared"]]
    if len(under_l2):
        heading += f"\n{_L2_BALL}"
    _print_table(plan, heading, rows, "coverage", with_failures=True)
    if method != "double" and under_l2["limits_coverage"].notna().any():
        _print_table(plan, _L2_LIMITS, under_l2, "limits_coverage")
    has_rivals = any(config.own_methods for config in plan.configs)
    if has_rivals or plan.first.question in ("regress", "predict"):
        _print_table(plan, "width: from its lower to its upper limit, on average", rows, "width")
    if _is_tested(plan):
        finding = (
            "a shifted new curve leaves it"
            if is_prediction
            else "that band excludes zero somewhere"
        )
        if not rows["seconds_shared"].any():
            finding += ", or the method's p-value, if it gives one, is at most 1 minus the level"
        _print_table(plan, f"power: how often {finding}", rows, "power")
    click.echo()


def _is_tested(plan: Plan) -> bool:
    if plan.first.question == "predict":
        return any(config.predict and config.predict.shift for config in plan.configs)
    return plan.first.question is not None


def _print_table(
    plan: Plan, heading: str, rows: pd.DataFrame, measure: str, with_failures: bool = False
) -> None:
    """One measure of one method, with a column for each level."""
    keys = appendix.row_keys(plan, rows)
    form = "{:.3g}" if measure == "width" else "{:.2f}"
    table = appendix.by_level(rows, keys, measure).map(lambda value: _number(form, value))
    for share in ("failed", "warned"):
        is_notable = share == "failed" or not rows["seconds_shared"].any()
        if with_failures and is_notable and (rows[share] > 0).any():
            largest = appendix.by_level(rows, keys, share).max(axis=1)
            table[share] = largest.map(percent)
    body = [[*labels, *row] for labels, row in table.iterrows()]
    click.echo(heading)
    click.echo(aligned([[*keys, *table.columns], *body], left=keys.index("statistic") + 1))
    click.echo(_error_in_words(rows, measure))


def _error_in_words(rows: pd.DataFrame, measure: str) -> str:
    fewest = rows["R"].min()
    most = rows["R"].max()
    words = f"R = {most}" if fewest == most else f"R = {fewest} to {most}"
    if (rows["failed"] > 0).any():
        words += ", in which the method worked"
    largest = rows[f"{measure}_se"].max()
    is_share = measure != "width"
    if largest > 0 or (largest == 0 and not is_share):
        words += f"; standard errors up to {largest:{'.3f' if is_share else '.2g'}}"
    for extreme in (1, 0):
        counts = rows.loc[rows[measure] == extreme, "R"]
        if is_share and len(counts):
            lower, upper = wilson_interval(extreme, counts.min())
            digits = max(2, math.ceil(-math.log10(upper - lower)) + 1)
            words += (
                f"; {extreme * counts.min()} of {counts.min()} has the 95% Wilson interval "
                f"{lower:.{digits}f} to {upper:.{digits}f}"
            )
    return words


def _number(form: str, value: float) -> str:
    return "-" if math.isnan(value) else form.format(value)


def _with_error(row: pd.Series, measure: str, form: str) -> str:
    if math.isnan(row[measure]):
        return "-"
    error_form = form.replace("+", "").replace("3g", "2g")
    return f"{form.format(row[measure])} ({_number(error_form, row[f'{measure}_se'])})"


def _print_rows(plan: Plan, rows: pd.DataFrame, measures: list[str], form: str) -> None:
    keys = ["method", *appendix.row_keys(plan, rows)]
    if rows["resampling"].nunique() > 1:
        keys.append("resampling")
    body = [
        [label_in_words(row[key]) for key in keys]
        + [_with_error(row, measure, form) for measure in measures]
        for _, row in rows.iterrows()
    ]
    click.echo(aligned([[*keys, *measures], *body], left=keys.index("statistic") + 1) + "\n")


def _print_other_measures(plan: Plan, performance: pd.DataFrame) -> None:
    """Only where a user's method gives an estimate or numbers of its own."""
    own_measures = [
        name
        for name in performance
        if f"{name}_se" in performance and name not in (*MEASURES, *plan.labels)
    ]
    of_own_methods = performance[~performance["seconds_shared"]]
    measures = [x for x in ("bias", "rmse", *own_measures) if of_own_methods[x].notna().any()]
    if not measures:
        return
    level = appendix.usual_level(performance)
    rows = performance[(performance["level"] == level) & (performance["method"] != "double")]
    click.echo(f"other measures at the level {level:g}, with their standard errors")
    _print_rows(plan, rows.dropna(subset=measures, how="all"), measures, "{:.3g}")


def _print_gaps(run: Run, performance: pd.DataFrame) -> None:
    """Against the first method, at one level. `double` is no band, and has nothing to compare."""
    plan = run.plan
    bands = performance[performance["method"] != "double"]
    if bands.empty or performance["R"].max() < 2:
        return
    level = appendix.usual_level(bands)
    of_method = ["method", *plan.names_of("method")]
    first = bands[of_method].iloc[0].dropna()
    later, earlier = run.averages.pairs.T
    gaps = performance.iloc[later][plan.labels.columns].reset_index(drop=True)
    others = performance.iloc[earlier].reset_index(drop=True)
    is_against_first = (others[first.index] == first).all(axis=1)
    is_first = (gaps[first.index] == first).all(axis=1)
    is_shown = (
        is_against_first & ~is_first & (gaps["method"] != "double") & (gaps["level"] == level)
    )
    if not is_shown.any():
        return
    name = " ".join([first["method"], *(f"{k}={label_in_words(v)}" for k, v in first[1:].items())])
    heading = f"gap: each method minus {name} at the level {level:g}, with its standard error"
    if (performance["failed"] > 0).any():
        heading += ", where both worked"
    has_tests = performance["width"].hasnans and performance["power"].notna().any()
    measures = ["coverage", "power"] if _is_tested(plan) or has_tests else ["coverage"]
    click.echo(heading)
    _print_rows(plan, gaps.join(run.averages.gaps)[is_shown], measures, "{:+.3f}")
