"""Which stored replications a later correction has outdated. docs/upgrading.md lists them.

A generation is the run folder format of the release that computed a replication, or else that of
the last correction before it.
"""

import json
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.sample import has_stray_distances
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.populations.kinds import FilePopulation
from fdboot_cli.simulation.study import Outcome, Study
from fdboot_cli.simulation.sweep import Sweep

CURRENT = 3
_GENERATIONS = {"0.1.0": 2}  # by version; format 1 recorded none with its replications
_NEVER = 1e-9  # a chance too small to matter


def generation_of(environment: str) -> int:
    return _GENERATIONS.get(json.loads(environment)["fdboot"], CURRENT) if environment else 1


class Correction(NamedTuple):
    generation: int  # the first that has it
    touches: Callable[[Study], bool]


def _curves_may_agree(study: Study) -> bool:
    """Whether all curves of a sample may be equal at a point where the population's are not."""
    if not isinstance(study.population, FilePopulation):
        return min(study.config.n) < 4
    columns = study.population.curves.values.T
    shares = np.array([np.unique(each, return_counts=True)[1].max() for each in columns])
    shares = shares[shares < columns.shape[1]] / columns.shape[1]
    return bool((shares ** min(study.config.n) > _NEVER).any())


def _uses(study: Study, depth: str) -> bool:
    return any(each.depth and each.depth.name == depth for each in study.statistics)


def _misses_without_width(study: Study) -> bool:
    return "supt" in study.config.metric and _curves_may_agree(study)


def _negative_band_depth_weights(study: Study) -> bool:
    return _uses(study, "mbd") and study.population.grid.simpson().min() < 0


def _radius_ties(study: Study) -> bool:
    population = study.population
    if not (_uses(study, "radius") and isinstance(population, FilePopulation)):
        return False
    return has_stray_distances(population.curves.values, population.grid)


def _findings_without_support(study: Study) -> bool:
    if not study.config.against or not isinstance(study.population, FilePopulation):
        return bool(study.config.against) and study.config.fewest_curves == 2
    curves, n = study.population.curves.values, study.config.fewest_curves
    share = np.unique(curves, axis=0, return_counts=True)[1].max() / len(curves)
    # Chernoff's bound on the chance that half of 2 n curves are one of the file's.
    return n == 2 or share >= 0.5 or len(curves) * (4 * share * (1 - share)) ** n > _NEVER


CORRECTIONS = [
    Correction(2, _misses_without_width),
    Correction(2, _negative_band_depth_weights),
    Correction(2, _radius_ties),
    Correction(3, _findings_without_support),
]


def may_be_touched(config: Config) -> bool:
    """As far as can be told without the population, as in a merge."""
    return any(process.data for process in config.process) or config.fewest_curves < 4


def oldest_valid(sweep: Sweep, stored: Iterable[Outcome]) -> int:
    """The first generation whose replications of this run have today's numbers."""
    old = {generation_of(each.environment): each for each in stored}
    old.pop(CURRENT, None)
    if not old or not may_be_touched(sweep.config):
        return 1
    oldest = max(
        (
            c.generation
            for c in CORRECTIONS
            if c.generation > min(old) and any(map(c.touches, sweep.studies))
        ),
        default=1,
    )
    # A file that is now read differently is another population, and any replication shows that.
    for generation, outcome in old.items():
        if generation >= oldest and any(process.data for process in sweep.config.process):
            again = sweep.replicate(outcome.group, outcome.replication)
            if not np.allclose(again.values[..., 1], outcome.values[..., 1], rtol=1e-4, atol=0):
                oldest = generation + 1
    return oldest
