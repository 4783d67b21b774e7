"""Samples that hold too little to support a finding, whatever their resamples say.

Where most curves are the same, most resamples have no spread and cannot be measured. The chance
that the few others fell into the groups as they did then bounds the p-value from below.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.contrasts import Contrast
from fdboot_cli.engine.equal_values import differences
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes.gaussian import Gaussian
from fdboot_cli.engine.schemes.permutation import Permutation


def least_p_values(
    samples: Mapping[str, Sample],
    contrasts: Sequence[Contrast],
    paired: bool,
    kinds: set[str],
) -> Floats:
    """For each contrast, and each panel within it; 0 where nothing bounds it. `kinds` resample."""
    bounds = []
    for contrast in contrasts:
        a, b = (samples[name] for name in contrast)
        # Two curves that resample themselves give the estimate again, or no spread.
        two = Gaussian.title not in kinds and max(a.n, b.n) == 2
        blind = two or Permutation.title in kinds  # which has only so many arrangements
        for x, y in zip(
            *(np.split(each.curves, a.grid.panels, axis=1) for each in (a, b)), strict=True
        ):
            bounds.append(
                _of_pairs(differences(x, y), blind) if paired else _of_groups(x, y, blind)
            )
    return np.array(bounds)


def _kinds(curves: Floats) -> Counter[bytes]:
    return Counter(row.tobytes() for row in np.nan_to_num(curves) + 0.0)  # -0.0 is 0.0 too


def _of_pairs(gaps: Floats, blind: bool) -> float:
    differing = int(np.nan_to_num(gaps).any(axis=1).sum())
    if blind or 2 * differing <= len(gaps) or len(_kinds(gaps)) == 1:
        return min(2.0 ** (1 - differing), 1)
    return 0.0


def _of_groups(a: Floats, b: Floats, blind: bool) -> float:
    in_a, in_b, total = _kinds(a), _kinds(b), len(a) + len(b)
    usual, count = (in_a + in_b).most_common(1)[0]
    if not (blind or 2 * count > total or len(in_a) == len(in_b) == 1):
        return 0.0
    ways = math.perm(len(a), len(a) - in_a[usual]) * math.perm(len(b), len(b) - in_b[usual])
    return min(2 * ways / math.perm(total, total - count), 1)
