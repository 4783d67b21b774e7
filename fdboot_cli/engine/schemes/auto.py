"""The default: plain resampling, but normal resamples for the mean of a few curves."""

from fdboot_cli.engine.schemes.iid import Plain

FEWEST_FOR_PLAIN = 10  # curves in a group; docs/results.md has the measurements on either side


class Auto(Plain):
    """`inference.running` hands the mean of a small group over to `Gaussian`."""

    name, title = "auto", "automatic"
