"""When the compiled second level can stand in for the loop of `second_level`."""

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.balance import Balance, SpreadBalance
from fdboot_cli.engine.kernels import moment_level
from fdboot_cli.engine.kernels.counting import draws_per_word
from fdboot_cli.engine.kernels.lane_moments import DEVIATION, MEAN, VARIANCE
from fdboot_cli.engine.levels.cells import Cell
from fdboot_cli.engine.methods import Distances
from fdboot_cli.engine.source import Source, Summed

_KINDS = {"mean": MEAN, "variance": VARIANCE, "sd": DEVIATION}
_MOST_CURVES, _MOST_VALUES = 400, 200_000  # with more, matrix products are faster


def serves(source: Source, cell: Cell) -> bool:
    """It sums in another order than the loop, which only a rounded metric forgives."""
    if not cell.metric.rounded or cell.statistic.name not in _KINDS:
        return False
    groups, _ = source.summed(cell.statistic)
    return bool(groups) and all(
        group.n <= min(_MOST_CURVES, _MOST_VALUES // len(group.centre)) for group in groups
    )


def fill(
    distances: Distances,
    est_b: Floats,
    which: Integers,
    source: Source,
    cell: Cell,
    bound: float,
    ranks_only: bool,
) -> None:
    statistic, metric, _, _ = cell
    groups, pairs = source.summed(statistic)
    balance = metric.form
    assert isinstance(balance, Balance)
    if isinstance(balance, SpreadBalance):
        kinds = [DEVIATION, VARIANCE]
        powers = [1, 2]
        centres = np.stack(balance.scales(est_b), axis=1)
    else:
        kinds = [_KINDS[statistic.name]]
        powers = [balance.power]
        centres = est_b[:, None]
    centres = centres.reshape(len(which), len(kinds), len(pairs), -1)
    if kinds == [MEAN]:  # the kernel's means are of centred curves
        own = np.array([*(group.centre for group in groups), np.zeros(centres.shape[-1])])
        centres = centres - np.array([own[a] - own[b] for a, b in pairs])
    weights = np.array([balance.weights_for(power, len(source.grid)) for power in powers])
    starts, exponents = metric.tails or np.empty((2, 0))
    measure = moment_level.Measure(
        pairs=np.array(pairs),
        kinds=np.array(kinds),
        panels=source.grid.panels // len(pairs),
        steadying=balance.steadying,
        weights=weights.reshape(centres.shape[1:]),
        starts=starts,
        exponents=exponents,
        ranks_only=ranks_only,
    )
    own = np.ascontiguousarray(distances.own)
    moment_level.second_level(
        distances.second, own, centres, which, _stacked(groups), measure, float(bound)
    )


def _stacked(groups: list[Summed]) -> moment_level.Groups:
    sizes = [group.n for group in groups]
    terms = np.zeros((len(groups), len(groups[0].centre), max(sizes), 4))
    for own, group in zip(terms, groups, strict=True):
        for k, term in enumerate(group.terms()):
            own[:, : group.n, k] = term.T
    return moment_level.Groups(
        np.array([group.draws for group in groups]),
        terms,
        np.array(sizes),
        np.array(list(map(draws_per_word, sizes))),
        np.array([group.pool for group in groups]),
    )
