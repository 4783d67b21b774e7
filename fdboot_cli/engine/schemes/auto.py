"""The default: plain resampling, but normal resamples for the mean of a few curves."""

import numpy as np

from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes.base import Scheme
from fdboot_cli.engine.schemes.gaussian import Gaussian
from fdboot_cli.engine.schemes.holes import WithHoles
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.engine.streams import Stream

FEWEST_FOR_PLAIN = 10  # curves in a group; docs/results.md has the measurements on either side


class Auto(Plain):
    """`inference.fitting` hands the mean of a small group over to `GaussianIfFew`."""

    name, title = "auto", "automatic"


class GaussianIfFew(Gaussian):
    """Beside a small group, a large one still resamples itself: that is far faster."""

    @classmethod
    def of(cls, sample: Sample, stream: Stream) -> Scheme:
        plain = WithHoles if np.isnan(sample.curves).any() else Plain
        return (Gaussian if sample.n < FEWEST_FOR_PLAIN else plain)(sample, stream)
