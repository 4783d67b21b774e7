"""The options that say which band to compute. Their defaults are the band that was measured."""

from typing import Any

from fdboot_cli import values
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.errors import InputError, choose, quoted
from fdboot_cli.options import Option, texts

SIZES = 1999, 399  # B1 and B2, at which the band hardly depends on the seed
# A call that names one of these metrics keeps the sizes that it was released with.
NAMED_METRICS, NAMED_SIZES = ("supt", "Linf", "L2"), (199, 99)
_BAND, _METHOD, _MODEL = "The band", "The method", "The model"


# These import late, so that `--help` loads no numerical library.
def _metric(given: Any) -> str:
    from fdboot_cli.engine.metrics import METRICS

    return choose(given, METRICS, "metric")


def _resampling(given: Any) -> str:
    from fdboot_cli.engine.schemes import SCHEMES

    return choose(given, (name for name in SCHEMES if name != "smooth"), "resampling")


def _seed(given: Any) -> int:
    """One of NumPy's generators gives up a number."""
    from numpy import random

    if isinstance(given, random.RandomState):
        return int.from_bytes(given.bytes(8))
    if isinstance(given, random.Generator | random.BitGenerator | random.SeedSequence):
        return int(random.default_rng(given).integers(2**63))
    return int(values.whole(0, 2**64 - 1)(given))


def _block(given: Any) -> int | None:
    return None if str(given).strip().lower() == "auto" else values.whole(1, 50_000)(given)


def _references(given: Any) -> dict[str, str]:
    if faulty := [each for each in texts(given) if "=" not in each]:
        raise InputError(f"expected COLUMN=VALUE, not {quoted(faulty[0])}.")
    return {k.strip(): v.strip() for k, v in (each.split("=", 1) for each in texts(given))}


def sizes(named: tuple[int, int]) -> dict[str, Option]:
    about = "Resamples of the curves.", "Resamples of each of those."
    return {
        key: Option(
            _METHOD,
            "N",
            f"{text}  [default: {usual}; {other} with supt, Linf or L2]",
            values.whole(1, 1_000_000),
        )
        for key, text, usual, other in zip(("B1", "B2"), about, SIZES, named, strict=True)
    }


SETTINGS = {
    "statistic": Option(
        _BAND,
        "NAME",
        "mean, variance, sd, median, quantile_P (such as quantile_0.9), or median_, trimmed_mean_ "
        "or trimmed_median_ followed by fm, radius or mbd. Give several for more panels.",
        values.as_given,
        ("mean",),
    ),
    "level": Option(
        _BAND,
        "X",
        "How often a band should be right, everywhere at once.",
        values.number(lambda x: 0 < x < 1, "between 0 and 1, such as 0.95"),
        0.95,
    ),
    "metric": Option(
        _METHOD,
        "NAME",
        "How distance between curves is measured: auto, balanced, supt, Linf or L2.",
        _metric,
        "auto",
    ),
    "resampling": Option(
        _METHOD,
        "NAME",
        "iid; gaussian, which auto takes for the mean of a few curves; blocks or long_memory, for "
        "a series of dependent curves; or permutation, for groups that differ only by a shift. For "
        "the cycles of one recording, auto takes blocks.",
        _resampling,
        "auto",
    ),
    **sizes(NAMED_SIZES),
    "seed": Option(_METHOD, "N", "The same seed gives the same band.", _seed, 0),
    "block": Option(_METHOD, "N", "Curves in a block.  [default: from the data]", _block),
    "smooth": Option(
        _METHOD, None, "Add Gaussian noise to the resampled curves.", values.flag, False
    ),
    "beta": Option(
        _METHOD,
        "X",
        "The smoothing noise's share of the covariance.",
        values.number(lambda x: 0 <= x <= 100, "from 0 to 100"),
        Tuning.beta,
    ),
    "gamma": Option(
        _METHOD,
        "X",
        "The share of curves that a trimmed statistic leaves out.",
        values.number(lambda x: 0 <= x < 1, "at least 0 and below 1"),
        Tuning.gamma,
    ),
    "alpha": Option(
        _METHOD,
        "X",
        "The share of curves within a radius, for the radius depth.",
        values.number(lambda x: 0 < x <= 1, "above 0 and at most 1"),
        Tuning.alpha,
    ),
}
MODEL = {
    "formula": Option(
        _MODEL,
        "TERMS",
        "Columns joined by + (each has an effect), : (an interaction) or * (both). C(dose) takes "
        "numbers as categories; center, scale, log, sqrt and I(x**2) work too. With --subject, "
        "within(x) and between(x) give the slopes within and between subjects.",
        str,
    ),
    "anova": Option(
        _MODEL,
        None,
        "Averaged main effects and interactions, with a p-value for each factor.",
        values.flag,
        False,
    ),
    "terms": Option(
        _MODEL,
        "A,B,...",
        "Bands for only these; the rest adjust them.",
        lambda given: given.split(",") if isinstance(given, str) else list(given),
    ),
    "reference": Option(
        _MODEL,
        "COLUMN=VALUE",
        "The category that the column's others are compared with. Repeatable.",
        _references,
        (),
    ),
}
