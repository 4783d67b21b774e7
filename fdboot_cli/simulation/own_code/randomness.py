"""Trial calls that show where a user's function takes its random numbers from."""

import contextlib
import pickle
import random
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

_SAMPLE_SIZES = (10, 20)
_SEEDS_OF_RNG = (1, 2, 3)
_FIRST_GLOBAL_SEED = 918_273_645  # which no function is likely to set for itself


class _Trial(NamedTuple):
    result: bytes
    states: tuple[bytes | None, ...]  # of NumPy's and Python's global generator, if it has moved


def is_repeatable(call: Callable[[], Any]) -> bool:
    """Tell whether a call does the same whatever the state of the global generators."""
    with _global_generators_kept():
        _trial(call, 0)  # the first call may import what it needs, and so do more than the others
        return _trial(call, 1) == _trial(call, 2)


def has_frozen_seed(draw: Callable[[int, int], Any]) -> bool:
    """Tell whether `draw(n, seed)` takes part of its sample from a constant global seed.

    It does if a global generator ends in the same state for every seed of `rng`, and in another
    state for another n. A fixed basis that is made under a constant seed passes, since it takes
    as many numbers for any n.
    """
    states_by_size = []
    with _global_generators_kept():
        for n in _SAMPLE_SIZES:
            draw(n, 0)  # the first call may fill a cache
            trials = [_trial(partial(draw, n, seed), seed) for seed in _SEEDS_OF_RNG]
            states_by_size.append([trial.states for trial in trials])
    for generator in range(len(_global_states())):
        small, large = ({states[generator] for states in of_size} for of_size in states_by_size)
        if len(small) == 1 and len(large) == 1 and small != large:
            return True
    return False


@contextlib.contextmanager
def _global_generators_kept() -> Iterator[None]:
    numpy_state = np.random.get_state()  # noqa: NPY002
    python_state = random.getstate()
    try:
        yield
    finally:
        np.random.set_state(numpy_state)  # noqa: NPY002
        random.setstate(python_state)


def _trial(call: Callable[[], Any], number: int) -> _Trial:
    """Make a call from a state of the global generators that depends on `number`."""
    np.random.seed(_FIRST_GLOBAL_SEED + number)  # noqa: NPY002
    random.seed(_FIRST_GLOBAL_SEED + number)
    states_before = _global_states()
    result = _as_bytes(call())
    pairs = zip(states_before, _global_states(), strict=True)
    return _Trial(result, tuple(None if after == before else after for before, after in pairs))


def _global_states() -> list[bytes]:
    return [pickle.dumps(np.random.get_state()), pickle.dumps(random.getstate())]  # noqa: NPY002


def _as_bytes(result: Any) -> bytes:
    if hasattr(result, "items"):
        return b"".join(_as_bytes(column) for _, column in result.items())
    try:
        return np.asarray(result, np.float64).tobytes()
    except (TypeError, ValueError):
        return repr(list(result)).encode() if isinstance(result, Iterable) else b""
