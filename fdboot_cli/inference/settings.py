"""What bands to compute, checked before any work."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fdboot_cli import values
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.exact import as_typed
from fdboot_cli.engine.levels.design import Design
from fdboot_cli.engine.methods import METHODS, Method, fewest_resamples, resolves
from fdboot_cli.engine.metrics import METRICS
from fdboot_cli.engine.regression import COEFFICIENT
from fdboot_cli.engine.sample import Tuning
from fdboot_cli.engine.schemes import SCHEMES, Scheme
from fdboot_cli.engine.schemes.auto import Auto
from fdboot_cli.engine.schemes.blocks import Blocks
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.engine.schemes.smooth import Smooth
from fdboot_cli.engine.statistics import STATISTICS, Statistic, from_function, statistic_named
from fdboot_cli.errors import InputError, choose, listing, located
from fdboot_cli.inference import defaults

RESAMPLINGS = [name for name in SCHEMES if name != Smooth.name]  # which has an option of its own

StatisticLike = str | Callable[[Floats], Any]


@dataclass(frozen=True)
class Settings:
    statistics: tuple[Statistic, ...]
    metric: str
    level: float
    B1: int
    B2: int
    scheme: type[Scheme]
    seed: int
    tuning: Tuning
    one_cutoff: bool = False
    one_level: bool = False  # then the single band stands for the double one, and B2 is idle

    @property
    def design(self) -> Design:
        level = self.level if self.double_method.name == "calibrated" else None
        return Design(
            self.statistics,
            (self.metric,),
            (self.B1,),
            (self.B2,),
            second_level=not self.one_level,
            lowest_level=level,
            one_cutoff=self.one_cutoff,
        )

    @property
    def shades_one_band(self) -> bool:
        """Whether a figure shows only the band to report, or the paper's two pairs of lines."""
        return self.metric not in defaults.NAMED_METRICS

    @property
    def idle_options(self) -> Iterator[str]:
        """A warning for each tuning option that was changed, and that nothing uses."""
        tuning, usual = self.tuning, Tuning()
        if tuning.alpha != usual.alpha and not any(
            s.depth and s.depth.name == "radius" for s in self.statistics
        ):
            level = f"{1 - tuning.alpha:g}" if tuning.alpha < 0.5 else "0.99"
            yield (
                "--alpha has no effect here: it only sets the radius depth. The bands are at the "
                f"level {self.level:g}; for another, give --level, such as --level {level}."
            )
        if tuning.gamma != usual.gamma and not any(each.trims for each in self.statistics):
            yield "--gamma has no effect here: it is the share that a trimmed statistic leaves out."
        if tuning.beta != usual.beta and self.scheme is not Smooth:
            yield "--beta has no effect without --smooth."

    @property
    def double_method(self) -> Method:
        """Calibration needs at least one of each B2 resamples to lie beyond each side."""
        if self.one_level:
            return METHODS["single"]
        sides = max(METRICS[self.metric](statistic).sides for statistic in self.statistics)
        beyond = (1 - as_typed(self.level)) * (self.B2 + 1)
        enough = beyond >= sides and resolves(self.B2, self.level)
        return METHODS["calibrated" if enough else "fast"]


def read_settings(
    statistic: StatisticLike | Sequence[StatisticLike] = "mean",
    metric: str = defaults.METRIC,
    level: Any = 0.95,
    B1: Any = None,
    B2: Any = None,
    smooth: Any = False,
    seed: Any = 0,
    resampling: Any = defaults.RESAMPLING,
    block: Any = None,
    named_sizes: tuple[int, int] = defaults.NAMED_SIZES,
    **tuning: Any,
) -> Settings:
    several = isinstance(statistic, Iterable) and not isinstance(statistic, str)
    given: Any = statistic if several else [statistic]
    statistics: dict[str, Statistic] = {}
    for each in dict.fromkeys(given):
        found = _statistic(each, taken=statistics)
        statistics[found.name] = found
    if not statistics:
        raise InputError("statistic: the list is empty. Give at least one.")
    metric = choose(metric, METRICS, "metric")
    usual_B1, usual_B2 = named_sizes if metric in defaults.NAMED_METRICS else defaults.SIZES
    settings = Settings(
        tuple(statistics.values()),
        metric,
        _read("level", values.LEVEL, level),
        _read("B1", values.RESAMPLE_COUNT, usual_B1 if B1 is None else B1),
        _read("B2", values.RESAMPLE_COUNT, usual_B2 if B2 is None else B2),
        scheme_for(
            choose(resampling, RESAMPLINGS, "resampling"),
            _read("smooth", values.flag, smooth),
            statistics.values(),
        ),
        _read("seed", values.SEED, _seed(seed)),
        Tuning(
            **{key: _read(key, values.TUNING[key], value) for key, value in tuning.items()},
            block=_read("block", values.block_length, block),
        ),
    )
    if settings.tuning.block and settings.scheme is not Blocks:
        raise InputError("block has no effect without --resampling blocks. Give both, or neither.")
    if not resolves(settings.B1, settings.level):
        raise InputError(
            f"B1: {settings.B1} resamples cannot resolve the level {settings.level}. "
            f"Raise B1 to at least {fewest_resamples(settings.level)}."
        )
    return settings


def regression_settings(level: Any, B1: Any, B2: Any, seed: Any) -> Settings:
    """A second level covers no better here and widens the bands, so it runs only if B2 is given."""
    settings = read_settings(level=level, B1=B1, B2=B2, seed=seed)
    return replace(settings, statistics=(COEFFICIENT,), one_cutoff=True, one_level=B2 is None)


def scheme_for(resampling: str, smooth: bool, statistics: Iterable[Statistic]) -> type[Scheme]:
    """What the options `resampling` and `smooth` mean together."""
    if smooth and resampling not in (Plain.name, Auto.name):
        raise InputError(f"smooth goes with plain resampling, not {resampling}. Leave one out.")
    scheme = Smooth if smooth else SCHEMES[resampling]
    only = scheme.only_statistic
    instead = "blocks if the memory is short" if scheme.in_time_order else Plain.name
    if only and (others := [each.name for each in statistics if each != only]):
        raise InputError(
            f"{resampling} serves only the {only.name}, and no method is known here for "
            f"{listing(others)}. Ask for the {only.name}, or use {instead}."
        )
    return scheme


def _seed(given: Any) -> Any:
    """One of NumPy's generators gives up a number."""
    kinds = np.random.Generator, np.random.BitGenerator, np.random.SeedSequence
    if isinstance(given, np.random.RandomState):
        return int.from_bytes(given.bytes(8))
    return np.random.default_rng(given).integers(2**63) if isinstance(given, kinds) else given


def _read(name: str, read: values.Reader, value: Any) -> Any:
    with located(name):
        return read(value)


def _statistic(given: Any, taken: dict[str, Statistic]) -> Statistic:
    if not callable(given):
        return statistic_named(given)
    name = getattr(given, "__name__", "statistic").replace("<lambda>", "statistic")
    if name in taken or name in STATISTICS:
        name = f"{name}_{len(taken) + 1}"
    return from_function(name, partial(checked, given, name))


def checked(function: Callable[[Floats], Any], name: str, curves: Floats) -> Floats:
    value = np.asanyarray(function(curves))
    if value.shape != curves.shape[1:] or value.dtype.kind not in "fiub":
        raise InputError(
            f"the function {name} must return {curves.shape[1]} real numbers, one for each grid "
            f"point (use axis=0), but it gave {value.dtype} of shape {value.shape}."
        )
    # This runs for every resample, so a plain array is spared the search for a mask.
    masked = type(value) is not np.ndarray and np.ma.is_masked(value)
    if masked or not float(np.maximum.reduce(abs(value))) < 1e150:
        raise InputError(
            f"the function {name} gave NaN, a masked value or an overflow on the sample or a "
            "resample of it. Make it finite for resamples in which curves repeat."
        )
    return np.array(value, np.float64)
