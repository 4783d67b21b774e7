"""The Canadian weather data of Ramsay and Silverman. data/NOTICE.md has its source and terms."""

import csv
from dataclasses import replace
from pathlib import Path

from fdboot_cli.curves.attributes import Column, Role
from fdboot_cli.curves.sample import Curves
from fdboot_cli.reading.options import ReadOptions
from fdboot_cli.reading.samples import read_curves

VARIABLES = {"temperature": ("Temperature", "°C"), "precipitation": ("Precipitation", "mm")}
CREDIT = "Data: Ramsay and Silverman, from the R package fda"
_FOLDER = Path(__file__).with_name("data")


def path_of(variable: str) -> Path:
    return _FOLDER / f"weather_{variable}.csv"


def load(variable: str, by_region: bool = False) -> Curves:
    """Daily means at 35 stations, on days 1 to 365."""
    curves = read_curves(path_of(variable), ReadOptions())
    name, unit = VARIABLES[variable]
    curves = replace(curves, axis=replace(curves.axis, kind="day"), value_name=name, unit=unit)
    curves = replace(curves, credit=CREDIT, may_be_series=False)  # listed from coast to coast
    if not by_region:
        return curves
    with path_of("regions").open(encoding="utf-8", newline="") as file:
        regions = {row["station"]: row["region"] for row in csv.DictReader(file)}
    region = Column.of("region", map(regions.get, curves.names))
    return curves.having({"region": region, Role.GROUP: region})
