"""Pieces of formats 1 to 4, which know a result only by its place in their config's lists."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from fdboot_cli.simulation.config.pinned import PinnedConfig
from fdboot_cli.simulation.plan.analyses import analyses_of, hash_of, sampling_of
from fdboot_cli.simulation.storage.records import Block, Heading

# These formats had one hash for all of the user's code. With this before it, it is a version.
WHOLE_CODE = "whole:"
_UNDEFINED = -1.0  # stood for what a p-value does not have


@dataclass(frozen=True)
class EarlierRun:
    """A run of an earlier format, whose pieces lie unchanged in the folder."""

    config: PinnedConfig
    code_sha256: tuple[str, ...] = ()  # at the start, and after each accepted edit
    oldest_valid: int | None = None  # see `corrections`; none if that has not been checked

    @cached_property
    def fingerprint(self) -> str:
        """With which the names of its pieces begin."""
        identity = self.config.flat_keys()
        if self.code_sha256:
            identity["your own code"] = f"SHA-256 {self.code_sha256[0][:16]}"
        return hash_of(identity)

    @property
    def versions(self) -> dict[str, list[str]]:
        """Of each of the user's functions."""
        versions = [WHOLE_CODE + sha256 for sha256 in self.code_sha256]
        return {reference: list(versions) for reference in self.config.first.references}

    def blocks_in(self, arrays: Mapping[str, Any]) -> list[Block]:
        """Raises an exception if the arrays do not fit the config."""
        groups, replications = arrays["units"].T
        if arrays["units"].min() < 0 or not np.isfinite(arrays["values"]).all():
            raise ValueError("the piece is damaged")
        environments = np.full(len(groups), "")
        if "environments" in arrays:
            environments = arrays["environments"][arrays["environment_of"]]
        measures = ["coverage", "width", "saturated"]
        if self.config.first.has_power:
            measures.append("power")
        code = tuple((name, versions[0]) for name, versions in self.versions.items() if versions)
        blocks = []
        for group, environment in sorted({*zip(groups, environments.tolist(), strict=True)}):
            chosen = (groups == group) & (environments == environment)
            rows = self._rows_by_group[group]
            values = arrays["values"][chosen].reshape(chosen.sum(), len(rows), len(measures))
            values[values == _UNDEFINED] = np.nan
            never_failed = np.zeros((*values.shape[:2], 1))
            heading = Heading(rows, (*measures, "failed"), code, environment)
            values = np.concatenate([values, never_failed], axis=2)
            blocks.append(Block(heading, replications[chosen], arrays["seconds"][chosen], values))
        return blocks

    @cached_property
    def _rows_by_group(self) -> list[tuple[str, ...]]:
        """A group was a population, a kind of resampling and a sample size, in that order."""
        groups = []
        for config, data_sha256 in self.config.each_alone():
            sampling = sampling_of(config, data_sha256, self.config.design_sha256)
            analyses = list(analyses_of(config, sampling))
            for scheme, n in product(config.schemes, config.n):
                in_group = [x for x in analyses if (x.scheme, x.n) == (scheme.name, n)]
                groups.append(tuple(key for analysis in in_group for key in analysis.row_keys))
        return groups
