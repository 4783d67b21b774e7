import numpy as np
from scipy import stats

HOURS = np.linspace(0, 1, 24)


def rate(statistic: str, t: np.ndarray, spread: float) -> np.ndarray:
    """The true mean: a peak at noon over a low background."""
    return 0.12 + 3 * np.exp(-(((t - 0.5) / spread) ** 2))


def draw(n: int, rng: np.random.Generator, spread: float) -> np.ndarray:
    """n days of hourly counts."""
    return rng.poisson(rate("mean", HOURS, spread), size=(n, len(HOURS)))


def band(
    curves: np.ndarray,
    data: object,
    level: float,
    rng: np.random.Generator,
    grid: np.ndarray,
    h: float,
) -> dict[str, np.ndarray]:
    """Smooth with the bandwidth h, and take Bonferroni's band for the logarithm of the mean."""
    kernel = np.maximum(1 - ((grid[:, None] - grid) / h) ** 2, 0)
    smooth = curves @ (kernel / kernel.sum(axis=0))
    mean = smooth.mean(axis=0)
    if not mean.all():
        raise ValueError("no event near some hour, so its mean has no logarithm")
    quantile = stats.t.isf((1 - level) / len(grid) / 2, len(curves) - 1)
    factor = np.exp(quantile * stats.sem(smooth) / mean)
    return {"lower": mean / factor, "upper": mean * factor, "estimate": mean}
