"""Plain resampling as the paper's author computes it, for `ties: rounding`."""

import numpy as np

from fdboot_cli.engine.lazy import lazy
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes.iid import Plain


class Rebuilt(Plain):
    """Draws from curves that were rebuilt from their principal component scores.

    On paper that changes nothing. In floats every curve moves by about 1e-15, and that decides the
    ties between distances, as it does in R's `ftsa::pcscorebootstrapdata`.
    """

    @lazy
    def pool(self) -> Sample:
        curves = self.sample.curves.take(self.sample.slots, axis=0)  # each copy gets its own errors
        mean = curves.mean(axis=0)
        scores, sizes, components = np.linalg.svd(curves - mean, full_matrices=False)
        return Sample((scores * sizes) @ components + mean, self.grid, self.sample.tuning)
