"""One manifest for several runs, which may be shards of one config or have different cells."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fdboot_cli.errors import InputError
from fdboot_cli.simulation import corrections
from fdboot_cli.simulation.config.pinned import PinnedConfig
from fdboot_cli.simulation.environment import generation_of
from fdboot_cli.simulation.plan.rows import Plan
from fdboot_cli.simulation.storage.edits import joint_versions
from fdboot_cli.simulation.storage.manifest import Manifest
from fdboot_cli.simulation.storage.old_formats import EarlierRun
from fdboot_cli.simulation.storage.pieces import find_pieces

log = logging.getLogger(__name__)


def combined(manifests: Sequence[Manifest], paths: Sequence[Path]) -> Manifest:
    """Refuses runs that cannot share a table."""
    for manifest, path in zip(manifests, paths, strict=True):
        if manifest.configs[0].first.question != manifests[0].configs[0].first.question:
            raise InputError(
                f"{paths[0]} and {path} ask different questions, and so cannot share a table or a "
                "figure. Give one of them at a time."
            )
    oldest_valid: dict[str, int] = {}
    for manifest in manifests:
        for condition, generation in manifest.oldest_valid.items():
            oldest_valid[condition] = max(generation, oldest_valid.get(condition, 1))
    configs = _without_repeats([config for manifest in manifests for config in manifest.configs])
    return Manifest(
        configs=configs,
        shards=max(manifest.shards for manifest in manifests),
        code=joint_versions(manifests, paths),
        oldest_valid=oldest_valid,
        earlier=_earlier_runs(manifests),
        population_values=_origins_of_truths(manifests, Plan(configs)),
        population_errors={k: v for x in manifests for k, v in x.population_errors.items()},
        contributors=list(dict.fromkeys(name for x in manifests for name in x.contributors)),
    )


def with_earlier_methods(manifests: Sequence[Manifest], paths: Sequence[Path]) -> list[Path]:
    """Find the runs that have an earlier version of a method, if another has today's."""
    earlier = []
    has_current = False
    for manifest, path in zip(manifests, paths, strict=True):
        changed = corrections.keys_of_changed_methods(Plan(manifest.configs))
        if changed - manifest.oldest_valid.keys():
            earlier.append(path)
        elif changed:
            has_current = True
    return earlier if has_current else []


def with_current_methods_only(manifest: Manifest) -> Manifest:
    changed = corrections.keys_of_changed_methods(Plan(manifest.configs))
    marks = dict.fromkeys(changed, corrections.FIRST_FOR_METHODS)
    return replace(manifest, oldest_valid=manifest.oldest_valid | marks)


def with_generations_apart(manifest: Manifest, paths: Sequence[Path]) -> Manifest:
    """Older replications join newer ones only once `simulate` has checked them."""
    unchecked = [
        run
        for run in manifest.earlier
        if run.oldest_valid is None and corrections.has_file_or_few_curves(run.config.first)
    ]
    if not unchecked:
        return manifest
    earlier = {run.fingerprint: run for run in manifest.earlier}
    generations = {
        min(generation_of(block.heading.environment), corrections.LAST_FOR_FILES)
        for path in paths
        for piece in find_pieces(path)
        for block in piece.read(earlier.get(piece.fingerprint)) or ()
    }
    if len(generations) < 2:
        return manifest
    log.warning(
        "These replications are from different versions of fdboot, and a correction may lie "
        "between them. The older ones count only once `fdboot simulate` has checked them."
    )
    for run in unchecked:
        earlier[run.fingerprint] = replace(run, oldest_valid=max(generations))
    return replace(manifest, earlier=list(earlier.values()))


def _origins_of_truths(manifests: Sequence[Manifest], joint: Plan) -> dict[str, str]:
    """Each run has them under its own titles, which may differ from those of the joint plan."""
    by_analysis: dict[str, str | None] = {}
    distinct = {repr([config.flat_keys() for config in x.configs]): x for x in manifests}
    for manifest in distinct.values():
        plan = Plan(manifest.configs)
        for (study, statistic), keys in _analyses_by_truth(plan).items():
            by_analysis |= dict.fromkeys(keys, manifest.origin_of_truth(plan, study, statistic))
    origins = {}
    for (study, statistic), keys in _analyses_by_truth(joint).items():
        origin = by_analysis.get(keys[0])
        if origin:
            origins[joint.key_of_truth(study, statistic)] = origin
    return origins


def _analyses_by_truth(plan: Plan) -> dict[tuple[int, str], list[str]]:
    keys = defaultdict(list)
    for study, analyses in enumerate(plan.analyses):
        for analysis in analyses:
            keys[study, analysis.statistic].append(analysis.key)
    return keys


def _without_repeats(configs: Sequence[PinnedConfig]) -> list[PinnedConfig]:
    """Leave out each config that asks for nothing more than another does, as a shard's does."""
    distinct = list({repr((x.resolved(), x.flat_keys())): x for x in reversed(configs)}.values())
    kept: list[tuple[PinnedConfig, Plan]] = []
    for config in sorted(distinct, key=configs.index):
        plan = Plan([config])
        if not any(_includes(other, plan) for _, other in kept):
            kept = [(x, other) for x, other in kept if not _includes(plan, other)]
            kept.append((config, plan))
    return [config for config, _ in kept]


def _includes(larger: Plan, smaller: Plan) -> bool:
    if smaller.pointwise and not larger.pointwise:
        return False
    return all(larger.R_by_key.get(key, 0) >= R for key, R in smaller.R_by_key.items())


def _earlier_runs(manifests: Sequence[Manifest]) -> list[EarlierRun]:
    by_fingerprint: dict[str, EarlierRun] = {}
    for run in (run for manifest in manifests for run in manifest.earlier):
        known = by_fingerprint.setdefault(run.fingerprint, run)
        oldest_valid = max(known.oldest_valid or 0, run.oldest_valid or 0) or None
        by_fingerprint[run.fingerprint] = replace(known, oldest_valid=oldest_valid)
    return list(by_fingerprint.values())
