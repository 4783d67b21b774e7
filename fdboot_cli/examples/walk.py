"""A simulated walk of half a minute: a noisy knee angle, the ground's force, and the strides."""

import numpy as np

_RATE, _SECONDS, _STANCE = 100, 30, 0.6


def walk_files() -> dict[str, bytes]:
    rng = np.random.default_rng(0)
    starts = np.cumsum(rng.normal(1.1, 0.04, 30)) - 1.6
    time = np.arange(_RATE * _SECONDS) / _RATE
    stride, phase = np.divmod(np.interp(time, starts, range(len(starts))), 1)
    loading, swing = rng.normal([[15], [58]], [[2], [3]], (2, len(starts)))[:, stride.astype(int)]
    knee = 4 + loading * np.exp(-(((phase - 0.15) / 0.08) ** 2))
    knee += swing * np.exp(-(((phase - 0.72) / 0.12) ** 2)) + rng.normal(0, 1.5, len(time))
    stance = np.pi * np.minimum(phase / _STANCE, 1)
    force = 750 * (np.sin(stance) + 0.3 * np.sin(3 * stance)) + rng.normal(0, 4, len(time))
    rows = (f"{t:.2f},{x:.2f},{y:.1f}\n" for t, x, y in zip(time, knee, force, strict=True))
    events = (f"{start:.2f}\n" for start in starts if 0 < start < time[-1])
    return {
        "walk.csv": "".join(["time (s),knee,Fz\n", *rows]).encode(),
        "heel_strikes.csv": "".join(["start\n", *events]).encode(),
    }
