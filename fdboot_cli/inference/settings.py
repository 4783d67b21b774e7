"""What bands to compute, and the rules between the settings. Commands and configs share them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.exact import ceil_product
from fdboot_cli.engine.levels.cells import Cell
from fdboot_cli.engine.levels.memory import peak_bytes
from fdboot_cli.engine.methods import AUTO, METHODS, fewest_resamples, resolves
from fdboot_cli.engine.metrics import METRICS, Metric, even, local
from fdboot_cli.engine.schemes import SCHEMES, Scheme
from fdboot_cli.engine.schemes.auto import FEWEST_FOR_PLAIN, Auto, GaussianIfFew
from fdboot_cli.engine.schemes.blocks import Blocks
from fdboot_cli.engine.schemes.gaussian import Gaussian
from fdboot_cli.engine.schemes.holes import WithHoles
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.engine.schemes.smooth import Smooth
from fdboot_cli.engine.statistics import MEAN, STATISTICS, Statistic, from_function, statistic_named
from fdboot_cli.engine.streams import Stream
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.errors import InputError, KeyProblem, listing
from fdboot_cli.inference.options import NAMED_METRICS, NAMED_SIZES, SETTINGS, SIZES
from fdboot_cli.options import read_all

_BALANCED = {"auto", "balanced"}
_LOWEST_FOR_P = 0.9  # to calibrate a p-value over 0.1, nearly every resample would be needed

StatisticLike = str | Callable[[Floats], Any]


@dataclass(frozen=True)
class Settings:
    """A band for each combination. A command has one metric, B1, B2 and level; a config, lists."""

    statistics: tuple[Statistic, ...]
    metrics: tuple[str, ...]
    B1: tuple[int, ...]
    B2: tuple[int, ...]
    levels: tuple[float, ...]
    methods: tuple[str, ...]
    scheme: type[Scheme]
    seed: int
    tuning: Tuning
    nested: int | None = None  # set if only the first so many b get a second level
    plain: type[Scheme] = Plain  # what draws with replacement
    even_cutoffs: int = 0  # the contrasts or terms, if each has one cut-off for both sides
    p_values: bool = True  # wherever the bands are held against a null curve
    replication: int = 0

    def stream(self, n: int) -> Stream:
        return Stream(self.seed, n, self.replication)

    def cells(self, fewest_curves: int, holes: bool = False) -> list[tuple[Cell, type[Scheme]]]:
        """Each with the scheme that resamples it."""
        usual = self.plain if self.scheme in (Auto, Plain) else self.scheme
        if holes:
            self.check_holes()
            usual = Gaussian if usual is Gaussian else WithHoles
        few, found = self.scheme is Auto and fewest_curves < FEWEST_FOR_PLAIN, []
        for statistic, name, B1, B2 in product(self.statistics, self.metrics, self.B1, self.B2):
            scheme = GaussianIfFew if few and (statistic, name) == (MEAN, "auto") else usual
            found.append((Cell(statistic, self._metric(name, statistic, scheme), B1, B2), scheme))
        return found

    def _metric(self, name: str, statistic: Statistic, scheme: type[Scheme]) -> Metric:
        metric = METRICS[name](statistic)
        power = statistic.spread_power or 1
        if name == "balanced" and self.even_cutoffs:
            return even(metric.steadying, power)  # a named metric keeps one cut-off for all
        if name == "auto" and (self.even_cutoffs or scheme.even_steadying):
            steadying = scheme.even_steadying or metric.steadying
            return local(even(steadying, power, self.even_cutoffs or 1))
        return metric

    @property
    def two_levels(self) -> bool:
        return any(name == AUTO or METHODS[name].uses_second_level for name in self.methods)

    def lowest_level(self, cells: Sequence[Cell]) -> float | None:
        """If level two serves only to calibrate, and so may stop early."""
        every = product(cells, self.methods, self.levels)
        used = {cell.method(name, level).name for cell, name, level in every}
        return min(self.levels) if used <= {"single", "calibrated"} else None

    @property
    def lowest_for_p(self) -> float | None:
        """The level down to which p-values are calibrated, if they are wanted."""
        if not self.p_values:
            return None
        return min(_LOWEST_FOR_P, *self.levels) if self.metrics == ("auto",) else 0.0

    def bytes_needed(self, n: int, points: int) -> int:
        cells, schemes = zip(*self.cells(FEWEST_FOR_PLAIN), strict=True)
        return peak_bytes(cells, self.two_levels, schemes[0], n, points)

    def check(self) -> None:
        level = max(self.levels, key=fewest_resamples)
        if not resolves(min(self.B1), level):
            raise KeyProblem(
                "B1",
                f"{min(self.B1)} resamples cannot resolve the level {level}. Raise B1 to at least "
                f"{fewest_resamples(level)}, or change the level.",
            )
        served = [*(k for k in METHODS if METHODS[k].served_by(min(self.B2), self.levels)), AUTO]
        for name in (each for each in self.methods if each not in served):
            raise KeyProblem(
                "B2",
                f"{min(self.B2)} cannot serve the method '{name}' at level {level}. Raise B2 to at "
                f"least {fewest_resamples(level)}, or set `method` to some of those that it can "
                f"serve: {', '.join(served)}.",
            )
        only = self.scheme.only_statistic
        if only and (others := [each.name for each in self.statistics if each != only]):
            instead = "blocks if the memory is short" if self.scheme.in_time_order else Plain.name
            raise KeyProblem(
                "resampling",
                f"{self.scheme.name} serves only the {only.name}, and no method is known here for "
                f"{listing(others)}. Ask for the {only.name}, or use {instead}.",
            )

    def check_size(self, n: int) -> None:
        block, gamma = self.tuning.block, self.tuning.gamma
        if block and block > n // 2:
            raise KeyProblem("block", f"{n} curves hold no two blocks of {block}. Lower it.")
        if any(each.trims for each in self.statistics) and ceil_product(gamma, n) >= n:
            raise KeyProblem("gamma", f"{gamma} trims all {n} curves. Lower it.")

    def check_family(self, contrasts: int, panels: int) -> None:
        """For bands that are to hold together."""
        others = [metric for metric in self.metrics if metric not in {*_BALANCED, "supt"}]
        if others and contrasts * panels > 1:
            raise InputError(
                f"the metric {others[0]} cannot weigh several panels or contrasts against each "
                "other. Use the metric auto."
            )
        if panels > 1 and (deep := [each.name for each in self.statistics if each.depth]):
            raise InputError(
                f"{deep[0]} would rank curves across variables with different units. Use mean or "
                "median, or take one variable at a time."
            )

    def check_holes(self) -> None:
        served = self.statistics == (MEAN,) and {*self.metrics} <= _BALANCED
        if not served or self.scheme not in (Auto, Plain, Gaussian):
            raise InputError(
                "curves with holes (--missing keep) have a band only for the mean, with the metric "
                "auto, and without blocks, long memory, permutation or smoothing. Leave those "
                "options out, or give --missing drop or --missing interpolate."
            )

    def idle_options(self) -> Iterator[str]:
        """A warning for each tuning option that was changed, and that nothing uses."""
        tuning, usual = self.tuning, Tuning()
        if tuning.alpha != usual.alpha and not any("radius" in s.name for s in self.statistics):
            level = f"{1 - tuning.alpha:g}" if tuning.alpha < 0.5 else "0.99"
            yield (
                "--alpha has no effect here: it only sets the radius depth. The bands are at the "
                f"level {self.levels[0]:g}; for another, give --level, such as --level {level}."
            )
        if tuning.gamma != usual.gamma and not any(each.trims for each in self.statistics):
            yield "--gamma has no effect here: it is the share that a trimmed statistic leaves out."
        if tuning.beta != usual.beta and self.scheme is not Smooth:
            yield "--beta has no effect without --smooth."


def scheme_for(resampling: str, smooth: bool) -> type[Scheme]:
    """What these two options mean together."""
    if smooth and resampling not in (Plain.name, Auto.name):
        raise KeyProblem(
            "resampling", f"smooth goes with plain resampling, not {resampling}. Leave one out."
        )
    return Smooth if smooth else SCHEMES[resampling]


def check_block(block: int | None, schemes: Iterable[type[Scheme]]) -> None:
    if block and Blocks not in schemes:
        raise KeyProblem(
            "block", "has no effect unless blocks is named as the resampling. Set both or none."
        )


def read_settings(given: Mapping[str, Any], one_level: bool = False) -> Settings:
    """From the options of a command or a call. `one_level` holds unless B2 is given."""
    chosen = read_all(SETTINGS, given)
    scheme = scheme_for(chosen["resampling"], chosen["smooth"])
    # Permuting centred curves is only right for a studentised distance, unless it is calibrated.
    is_enough = scheme.one_level and METRICS[chosen["metric"]](MEAN).studentised
    one_level = (one_level or is_enough) and chosen["B2"] is None
    B1, B2 = NAMED_SIZES if chosen["metric"] in NAMED_METRICS else SIZES
    settings = Settings(
        _statistics(chosen["statistic"], chosen["gamma"]),
        (chosen["metric"],),
        (chosen["B1"] or B1,),
        (chosen["B2"] or B2,),
        (chosen["level"],),
        ("single",) if one_level else ("single", AUTO),
        scheme,
        chosen["seed"],
        Tuning(chosen["gamma"], chosen["alpha"], chosen["beta"], chosen["block"]),
    )
    check_block(settings.tuning.block, [settings.scheme])
    settings.check()
    return settings


def _statistics(given: Any, gamma: float) -> tuple[Statistic, ...]:
    found: dict[str, Statistic] = {}
    several = isinstance(given, Iterable) and not isinstance(given, str)
    for each in dict.fromkeys(given if several else [given]):
        statistic = _own_statistic(each, found) if callable(each) else statistic_named(each)
        if statistic.trims:
            statistic = replace(statistic, title=f"{100 * gamma:g}% t{statistic.title[1:]}")
        found[statistic.name] = statistic
    if not found:
        raise InputError("statistic: the list is empty. Give at least one.")
    return tuple(found.values())


def _own_statistic(function: Callable[[Floats], Any], taken: Mapping[str, Statistic]) -> Statistic:
    name = getattr(function, "__name__", "statistic").replace("<lambda>", "statistic")
    if name in taken or name in STATISTICS:
        name = f"{name}_{len(taken) + 1}"
    return from_function(name, partial(checked, function, name))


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
