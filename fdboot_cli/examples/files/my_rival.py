import numpy as np
from scipy import stats


def bonferroni(
    curves: np.ndarray, data: object, level: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A t interval at each point, with the error shared equally between the points."""
    n, points = curves.shape
    reach = stats.t.isf((1 - level) / points / 2, n - 1) * stats.sem(curves)
    return curves.mean(axis=0) - reach, curves.mean(axis=0) + reach
