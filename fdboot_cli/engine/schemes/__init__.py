"""Ways to resample one sample. Each is a file here and a line in `SCHEMES`."""

from collections.abc import Iterable

from fdboot_cli.engine.schemes.base import Scheme
from fdboot_cli.engine.schemes.blocks import Blocks
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.engine.schemes.long_memory import LongMemory
from fdboot_cli.engine.schemes.smooth import Smooth
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.errors import InputError, listing

__all__ = ["RESAMPLINGS", "SCHEMES", "Scheme", "scheme_for"]

SCHEMES: dict[str, type[Scheme]] = {
    Plain.name: Plain,
    Smooth.name: Smooth,
    Blocks.name: Blocks,
    LongMemory.name: LongMemory,
}
RESAMPLINGS = [name for name in SCHEMES if name != Smooth.name]  # which has an option of its own


def scheme_for(resampling: str, smooth: bool, statistics: Iterable[Statistic]) -> type[Scheme]:
    """What the options `resampling` and `smooth` mean together."""
    if smooth and resampling != Plain.name:
        raise InputError(f"smooth is for independent curves, not {resampling}. Leave one out.")
    scheme = Smooth if smooth else SCHEMES[resampling]
    only = scheme.only_statistic
    if only and (others := [each.name for each in statistics if each != only]):
        raise InputError(
            f"{resampling} serves only the {only.name}, and no method is known here for "
            f"{listing(others)}. Ask for the {only.name}, or use blocks if the memory is short."
        )
    return scheme
