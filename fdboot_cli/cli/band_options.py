"""The options that say which band to compute."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from fdboot_cli.cli.help import under
from fdboot_cli.cli.options import several
from fdboot_cli.inference import defaults

if TYPE_CHECKING:
    from fdboot_cli.inference.settings import Settings

_BAND, _METHOD = "The band", "The method"
_SETTINGS = (
    *("statistic", "metric", "level", "B1", "B2", "smooth", "resampling", "block", "seed"),
    *("gamma", "alpha", "beta"),
)


def _number(flag: str, default: float, text: str) -> Any:
    name, kind = flag.lstrip("-"), "N" if isinstance(default, int) else "X"
    return click.option(
        flag, name, default=str(default), show_default=True, metavar=kind, help=text
    )


def _size(flag: str, text: str, usual: object) -> Any:
    return click.option(flag, flag.lstrip("-"), metavar="N", help=f"{text}  [default: {usual}]")


level = _number("--level", 0.95, "How often a band should be right, everywhere at once.")
seed = _number("--seed", 0, "The same seed gives the same band.")
B1 = _size("--B1", "Resamples of the curves.", defaults.SIZES[0])


def band_options(
    statistics: tuple[str, ...] = ("mean",),
    metric: str = defaults.METRIC,
    named_sizes: tuple[int, int] = defaults.NAMED_SIZES,
) -> Callable[[Any], Any]:
    sizes = zip(defaults.SIZES, named_sizes, strict=True)
    usual_B1, usual_B2 = (f"{usual}; {named} with supt, Linf or L2" for usual, named in sizes)
    statistic = click.option(
        "--statistic",
        multiple=True,
        default=statistics,
        show_default=True,
        metavar="NAME",
        help="mean, variance, sd, median, quantile_P (such as quantile_0.9), or median_, "
        "trimmed_mean_ or trimmed_median_ followed by fm, radius or mbd. Repeat it for more "
        "panels.",
    )
    method = under(
        _METHOD,
        click.option(
            "--metric",
            default=metric,
            metavar="NAME",
            show_default=True,
            help="How distance between curves is measured: auto, balanced, supt, Linf or L2.",
        ),
        click.option(
            "--resampling",
            default=defaults.RESAMPLING,
            show_default=True,
            metavar="NAME",
            help="iid; gaussian, which auto takes for the mean of a few curves; or, for a series "
            "of dependent curves, blocks or long_memory.",
        ),
        _size("--B1", "Resamples of the curves.", usual_B1),
        _size("--B2", "Resamples of each of those.", usual_B2),
        seed,
        click.option("--block", metavar="N", help="Curves in a block.  [default: from the data]"),
        click.option("--smooth", is_flag=True, help="Add Gaussian noise to the resampled curves."),
        _number("--beta", 0.05, "The smoothing noise's share of the covariance."),
        _number("--gamma", 0.05, "The share of curves that a trimmed statistic leaves out."),
        _number("--alpha", 0.5, "The share of curves within a radius, for the radius depth."),
    )
    return several(under(_BAND, statistic, level), method)


def take_settings(
    given: dict[str, Any], named_sizes: tuple[int, int] = defaults.NAMED_SIZES
) -> "Settings":
    from fdboot_cli.inference.settings import read_settings

    chosen = {key: given.pop(key) for key in _SETTINGS}
    return read_settings(**chosen, named_sizes=named_sizes)
