"""Ways to resample one sample. Each is a file here and a line in `SCHEMES`."""

from fdboot_cli.engine.schemes.auto import Auto
from fdboot_cli.engine.schemes.base import Scheme
from fdboot_cli.engine.schemes.blocks import Blocks
from fdboot_cli.engine.schemes.gaussian import Gaussian
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.engine.schemes.long_memory import LongMemory
from fdboot_cli.engine.schemes.permutation import Permutation
from fdboot_cli.engine.schemes.smooth import Smooth

__all__ = ["SCHEMES", "Scheme"]

SCHEMES: dict[str, type[Scheme]] = {
    Plain.name: Plain,
    Smooth.name: Smooth,
    Blocks.name: Blocks,
    LongMemory.name: LongMemory,
    Gaussian.name: Gaussian,
    Permutation.name: Permutation,
    Auto.name: Auto,
}
