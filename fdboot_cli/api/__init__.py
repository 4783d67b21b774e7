"""The Python interface. Nothing here prints, or writes a result."""

from fdboot_cli.api.data import Data, read
from fdboot_cli.api.questions import bands, difference, predict, regress
from fdboot_cli.api.results import Bands, Difference, Prediction, Regression
from fdboot_cli.api.simulation import simulate

__all__ = [
    "Bands",
    "Data",
    "Difference",
    "Prediction",
    "Regression",
    "bands",
    "difference",
    "predict",
    "read",
    "regress",
    "simulate",
]
