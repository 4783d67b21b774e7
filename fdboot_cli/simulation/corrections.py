"""Which stored replications a later correction has outdated. docs/upgrading.md lists them.

A replication's generation counts up with each version that changed some numbers. Up to 5, it is
the run folder format that came with that version.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.sample import has_stray_distances
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.plan.analyses import Analysis
from fdboot_cli.simulation.plan.rows import Plan
from fdboot_cli.simulation.populations.kinds import FilePopulation
from fdboot_cli.simulation.scenarios.comparison import Comparison
from fdboot_cli.simulation.study import Study

LAST_FOR_FILES = 3  # the last generation that changed the bands of a file's curves, or of very few
FIRST_FOR_METHODS = 6  # the first that has today's metric `auto`, and today's power under `L2`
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


def _equal_pairs_were_apart(study: Study) -> bool:
    return isinstance(study.scenario, Comparison) and study.scenario.has_pairs_equal_on_paper


CORRECTIONS = [
    Correction(2, _misses_without_width),
    Correction(2, _negative_band_depth_weights),
    Correction(2, _radius_ties),
    Correction(3, _findings_without_support),
    Correction(5, _true_value_was_wrong),
    Correction(6, _equal_pairs_were_apart),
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


def of_changed_methods(study: Study, analyses: Iterable[Analysis]) -> dict[str, int]:
    """Give the first generation that counts, by key, for the analyses whose method has changed.

    The other analyses of the same samples keep their replications.
    """
    calls = study.config.own_methods
    using_fdboot = set(filter(study.code.may_call_fdboot, {call.function for call in calls}))
    return {
        analysis.key: FIRST_FOR_METHODS
        for analysis in analyses
        if _is_changed_method_of_ours(study.config, analysis)
        or (not isinstance(analysis.method, str) and analysis.method.function in using_fdboot)
    }


def keys_of_changed_methods(plan: Plan) -> set[str]:
    """Find them among fdboot's own methods, for a stored run whose user's code is not at hand."""
    return {
        analysis.key
        for config, analyses in zip(plan.configs, plan.analyses, strict=True)
        for analysis in analyses
        if _is_changed_method_of_ours(config, analysis)
    }


def _is_changed_method_of_ours(config: Config, analysis: Analysis) -> bool:
    if not isinstance(analysis.method, str):
        return False
    return analysis.metric == "auto" or (analysis.metric == "L2" and bool(config.against))
