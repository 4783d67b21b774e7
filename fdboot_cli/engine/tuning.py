"""What some statistics and schemes can be tuned by."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """The share trimmed, the share inside a radius, and the smoothing noise's relative variance."""

    gamma: float = 0.05
    alpha: float = 0.5
    beta: float = 0.05
    block: int | None = None  # curves in a block; none leaves it to the data
