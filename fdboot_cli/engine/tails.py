"""A cut-off for each contrast or term, so that a badly determined one does not widen the rest.

All are to be read at one rank. With many contrasts that rank lies beyond what B1 and B2 resolve,
so a Pareto tail is fitted to each one's distances (Hill, 1975), and puts them on a common scale.
The largest of them there is a single distance, which is calibrated like any other. The fit only
shares the risk out evenly; the level does not rest on it.
"""

from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.kernels import distances as loops

PILOT_RESAMPLES = 1024
_UPPER_SHARE = 0.1  # of the distances, which count as the tail
_USUAL_INDEX = 0.1  # of a large sample's tail, which the common scale is given too
_LEAST_INDEX = 0.03  # since discrete curves may give a tail of equal distances


class Tails(NamedTuple):
    """For each contrast, a distance `d` is `(d / start) ** exponent` on the common scale."""

    starts: Floats
    exponents: Floats

    @classmethod
    def fitted_to(cls, distances: Floats) -> "Tails":
        """Fit `distances[contrast, b]`.

        They must be of resamples that serve nothing else. Those that set the cut-off would seem
        less extreme under their own fit than a new one does.
        """
        size = round(_UPPER_SHARE * distances.shape[1])
        largest = np.sort(distances)[:, -size - 1 :]
        has_tail = largest[:, 0] > 0
        largest = np.where(has_tail[:, None], largest, 1.0)
        indices = np.log(largest[:, 1:] / largest[:, :1]).mean(axis=1)
        indices = np.where(has_tail, np.maximum(indices, _LEAST_INDEX), _USUAL_INDEX)
        return cls(largest[:, 0].copy(), _USUAL_INDEX / indices)

    def joined(self, distances: Floats) -> Floats:
        """Give the largest of `distances[contrast, b]` on the common scale, as one row."""
        out = np.empty((1, distances.shape[1]))
        loops.joined_distances(out[0], np.ascontiguousarray(distances), *self)
        return out

    def cutoffs(self, common: Floats) -> Floats:
        """Turn one row of cut-offs on the common scale into a row for each contrast."""
        exact = self.starts[:, None] * common ** (1 / self.exponents[:, None])
        return np.asarray(np.rint(exact * loops.STEPS) / loops.STEPS)  # as the distances are
