"""The versions that compute a replication, and a hash of the random draws that they give."""

import hashlib
import json
import platform
from functools import cache
from importlib import metadata

import numpy as np

from fdboot_cli._version import __version__
from fdboot_cli.engine.streams import Purpose, Stream
from fdboot_cli.errors import InputError

_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "joblib")
CURRENT_GENERATION = 6
# Of the earlier versions.
_GENERATIONS = {"0.1.0": 2, "0.2.0": 3, "0.3.0": 3, "0.4.0": 3, "0.5.0": 5}


@cache
def versions() -> dict[str, str]:
    own = {"fdboot": __version__, "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in _LIBRARIES}


@cache
def streams_hash() -> str:
    """NumPy may change what a Generator draws from one release to the next."""
    rng = Stream(0, 2).generator(Purpose.SAMPLE)
    draws = [
        *(rng.standard_normal(500), rng.normal(size=50), rng.random(50), rng.uniform(size=50)),
        *(rng.chisquare(5, 200), rng.gamma(0.8, 1, 200), rng.integers(35, size=200)),
        rng.bit_generator.random_raw(8) >> np.uint64(40),
    ]
    # Single precision hides the last bit, in which systems' logarithms may differ.
    return hashlib.sha256(np.concatenate(draws).astype("<f4").tobytes()).hexdigest()[:16]


def environment() -> str:
    """As JSON, so that it can be stored and compared."""
    return json.dumps(versions() | {"streams": streams_hash()}, sort_keys=True)


def generation_of(environment: str) -> int:
    """Which corrections a replication has; see `corrections`. Format 1 stored no environment."""
    if not environment:
        return 1
    return _GENERATIONS.get(json.loads(environment)["fdboot"], CURRENT_GENERATION)


def admit(environment: str, contributors: list[str]) -> None:
    """Add to a run's contributors. Refuses one whose random draws are not those of the others."""
    if not environment or environment in contributors:
        return
    new = json.loads(environment)
    for old in map(json.loads, contributors):
        if len({old.get("streams"), new.get("streams")} - {None}) > 1:
            raise InputError(
                f"this run has replications from NumPy {old['numpy']}, and NumPy "
                f"{new['numpy']} draws other random numbers, so the two cannot be mixed. Use "
                f"numpy=={old['numpy']} in every shard and worker, or start afresh in another "
                "folder."
            )
    contributors.append(environment)
