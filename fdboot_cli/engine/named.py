"""Rows of the engine's tables."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Named:
    """Equal by name, so that a copy from another process is still the same key."""

    name: str
