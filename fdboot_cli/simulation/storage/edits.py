"""Which stored records still count after the user's code has changed. Old and new never mix."""

import logging
from collections.abc import Sequence
from pathlib import Path

from fdboot_cli.errors import InputError, in_words
from fdboot_cli.simulation.storage.manifest import Manifest
from fdboot_cli.simulation.storage.old_formats import WHOLE_CODE
from fdboot_cli.simulation.sweep import Sweep

log = logging.getLogger(__name__)

Versions = dict[str, list[str]]  # of each of the user's functions, those whose records count


class CodeEdited(InputError):
    pass


def fresh_versions(sweep: Sweep) -> Versions:
    """With the hash that earlier formats stored, by which their shards can join this run."""
    whole = sweep.code.released_sha256(sweep.config.references)
    shared = [WHOLE_CODE + whole] if whole else []
    return {reference: [version, *shared] for reference, version in sweep.versions.items()}


def versions_after_edits(sweep: Sweep, stored: Manifest, path: Path, accept_edit: bool) -> Versions:
    """An edited method is computed again. Any other edit would cost the whole run, so it asks."""
    config = sweep.config
    of_methods = {call.function for call in config.own_methods}
    of_methods -= {*config.references_of_samples, *(x.function for x in config.own_statistics)}
    versions = dict(stored.code)
    edited = []
    in_doubt = []
    for reference, version in sweep.versions.items():
        accepted = stored.code.get(reference, [])
        if version in accepted:
            continue
        versions[reference] = [version, *accepted]
        is_known = bool(_of_single_functions(accepted))
        if not accepted or (not is_known and _whole_code_matches(sweep, stored, accepted)):
            continue
        edited.append(reference)
        if not (is_known and reference in of_methods):
            in_doubt.append(reference)
    if not edited:
        return versions
    if accept_edit:
        log.warning(
            "--accept-edit keeps the replications from before the edit of %s, and any failures "
            "that they recorded. To compute them afresh, give --overwrite in its place.",
            in_words(edited),
        )
        return versions
    if in_doubt:
        raise CodeEdited(
            f"your own code has been edited since the run in {path} began, and that may change "
            f"{in_words(edited)}. If the edit leaves all numbers of the finished replications as "
            "they are, go on with --accept-edit."
        )
    log.warning(
        "The code of %s has been edited, so its replications are computed again. The other "
        "methods keep theirs.",
        in_words(edited),
    )
    return versions | {reference: [sweep.versions[reference]] for reference in edited}


def joint_versions(manifests: Sequence[Manifest], paths: Sequence[Path]) -> Versions:
    """Refuses runs that used different versions of one function."""
    joint: Versions = {}
    first_seen: dict[str, Path] = {}
    for manifest, path in zip(manifests, paths, strict=True):
        in_use = {name for config in manifest.configs for name in config.first.references}
        for reference in sorted(in_use):
            versions = manifest.code.get(reference, [])
            known = joint.setdefault(reference, list(versions))
            if not _agree(known, versions):
                raise InputError(
                    f"{first_seen[reference]} and {path} differ in your own code: {reference}, or "
                    "code that it uses, was edited between them. Run `fdboot simulate` on the "
                    "older one again, with --accept-edit if the edit changes no number."
                )
            first_seen.setdefault(reference, path)
            known += [version for version in versions if version not in known]
    return joint


def _agree(these: list[str], those: list[str]) -> bool:
    """The hash of the whole code missed some edits, and so decides only where there is no other."""
    if _of_single_functions(these) and _of_single_functions(those):
        return not _of_single_functions(these).isdisjoint(those)
    return these == those or not set(these).isdisjoint(those)


def _of_single_functions(versions: list[str]) -> set[str]:
    return {version for version in versions if not version.startswith(WHOLE_CODE)}


def _whole_code_matches(sweep: Sweep, stored: Manifest, accepted: list[str]) -> bool:
    """That hash was of whole modules, whichever of their functions the config named."""
    for run in stored.earlier:
        modules = {name.partition(":")[0] for name in run.config.first.references}
        references = [x for x in sweep.config.references if x.partition(":")[0] in modules]
        if f"{WHOLE_CODE}{sweep.code.released_sha256(references)}" in accepted:
            return True
    return False
