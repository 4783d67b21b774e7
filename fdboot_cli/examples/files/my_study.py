import numpy as np


def iqr(curves: np.ndarray) -> np.ndarray:
    """From the curves in rows to one number for each point."""
    ordered, n = np.sort(curves, axis=0), len(curves)
    return ordered[3 * n // 4] - ordered[n // 4]


def draw(n: int, rng: np.random.Generator) -> np.ndarray:
    """n waves of 24 points, each with its own height and phase."""
    t = np.linspace(0, 2 * np.pi, 24)
    return rng.gamma(4, size=(n, 1)) * np.sin(t + rng.normal(size=(n, 1)))
