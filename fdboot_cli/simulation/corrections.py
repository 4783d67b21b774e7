"""Which stored replications a later correction has outdated. docs/upgrading.md lists them.

A replication's generation is the run folder format that came with the last correction before it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.sample import has_stray_distances
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.populations.kinds import FilePopulation
from fdboot_cli.simulation.study import Study

LAST_FOR_FILES = 3  # the last generation that changed the bands of a file's curves, or of very few
_NEVER = 1e-9  # a chance too small to matter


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


def _true_value_was_wrong(study: Study) -> bool:
    return any(truth.corrected for truth in study.truths.values())


CORRECTIONS = [
    Correction(2, _misses_without_width),
    Correction(2, _negative_band_depth_weights),
    Correction(2, _radius_ties),
    Correction(3, _findings_without_support),
    Correction(5, _true_value_was_wrong),
]


def has_file_or_few_curves(config: Config) -> bool:
    """Whether a correction up to LAST_FOR_FILES may touch it, as far as a merge can tell."""
    return any(process.data for process in config.process) or config.fewest_curves < 4


def oldest_valid(study: Study) -> int:
    """The first generation whose replications of this study have today's numbers."""
    generations = [
        correction.generation
        for correction in CORRECTIONS
        if correction.generation > LAST_FOR_FILES or has_file_or_few_curves(study.config)
        if correction.touches(study)
    ]
    return max(generations, default=1)
