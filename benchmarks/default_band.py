"""`make default-band`: the studies' coverage beside their median width, as tables and a figure."""

import warnings

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from benchmarks.measuring import print_table
from benchmarks.stored_runs import RESULTS, runs_of, save
from fdboot_cli import bands
from fdboot_cli.datasets import weather
from fdboot_cli.engine.statistics import STATISTICS
from fdboot_cli.plots.canvas import add_legend, render, tidy
from fdboot_cli.plots.groups import COLOURS, MARKERS
from fdboot_cli.runtime.files import write_atomically

STUDIES = "default_band", "default_band_rivals", "default_band_full_size", "default_band_robust"
POPULATIONS = "gaussian student_t lognormal weather daylight stance peak rain".split()  # noqa: SIM905
COLUMNS = ["study", "population", "statistic", "metric", "B1", "B2", "n", "method", "R"]
COLUMNS += ["coverage", "se", "saturated", "median_width", "relative_width"]
UNITS = {"mean": "half-width, in true standard errors", "variance": "width, over the variance"}


def gather() -> pd.DataFrame:
    parts = []
    for study, rows in runs_of(*STUDIES):
        grid = study.population.grid
        variance = study.population.truth(STATISTICS["variance"], study.config.tuning).value
        errors = 2 * grid.average(np.sqrt(variance)) / np.sqrt(rows["n"])
        unit = errors.where(rows["statistic"] != "variance", grid.average(variance))
        parts.append(rows.assign(relative_width=rows["median_width"] / unit))
    return pd.concat(parts)[COLUMNS]


def draw(rows: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(10, 4.8), layout="constrained")
    colours = dict(zip(("auto", "supt", "Linf"), COLOURS, strict=False))
    markers = dict(zip(POPULATIONS, MARKERS, strict=True))
    for ax, (statistic, unit) in zip(figure.subplots(1, 2), UNITS.items(), strict=True):
        ax.axhspan(0.93, 0.97, color="0.93", linewidth=0, zorder=0)
        for row in rows[rows["statistic"] == statistic].itertuples():
            style = {"color": colours[row.metric], "marker": markers[row.population]}
            ax.plot(row.relative_width, max(row.coverage, 0.8), clip_on=False, **style)
            if row.coverage < 0.8:
                place = row.relative_width, 0.8
                ax.annotate(
                    f"{row.coverage:.2f}",
                    place,
                    (0, 7),
                    textcoords="offset points",
                    ha="center",
                    fontsize=8,
                )
        ax.set(xscale="log", ylim=(0.8, 1), xlabel=f"Median {unit}", title=statistic.capitalize())
        ax.xaxis.set_major_formatter("{x:g}")
        tidy(ax)
    figure.axes[0].set_ylabel("True coverage of the 95% double band")
    entries = {name: Line2D([], [], color=colour, linewidth=6) for name, colour in colours.items()}
    entries |= {
        name: Line2D([], [], color="0.4", marker=m, linestyle="") for name, m in markers.items()
    }
    add_legend(figure, entries, loc="outside right center")
    figure.supxlabel("n = 35. Points below 0.8 lie on the axis, with their coverage.", fontsize=8)
    return figure


def print_weather() -> None:
    curves = weather.load("temperature").values

    def double(statistic: str, seed: int) -> pd.DataFrame:
        with warnings.catch_warnings(action="ignore"):  # the stations are in order of place
            return bands(curves, None, statistic, seed=seed).to_frame().query("method == 'double'")

    widths = np.array([double("mean", seed).eval("upper - lower").mean() for seed in range(20)])
    print(
        f"\nWeather mean, 20 seeds: width {widths.min():.2f} to {widths.max():.2f}, deviation "
        f"{widths.std(ddof=1) / widths.mean():.1%}. "
        f"Weather variance: lowest lower limit {double('variance', 0).lower.min():.2f}."
    )


def main() -> None:
    print_weather()
    table = gather()
    save(table, "default_band.csv")
    double = table[table["method"] == "calibrated"]
    at_35 = double[(double["n"] == 35) & double["study"].isin(STUDIES[:2])]
    write_atomically(RESULTS / "figures" / "coverage_and_width.png", render(draw(at_35), ".png"))
    double = double.assign(
        entry=double.apply("{0.coverage:.3f}, {0.relative_width:.1f}".format, axis=1)
    )
    for (study, statistic, metric), rows in double.groupby(
        ["study", "statistic", "metric"], sort=False
    ):
        wide = (
            rows.pivot(index="population", columns="n", values="entry")
            .reindex(POPULATIONS)
            .dropna()
        )
        print_table(
            [f"{study}, {statistic}, {metric}", *(f"n = {n}" for n in wide)], wide.itertuples()
        )


if __name__ == "__main__":
    main()
