import numpy as np


def draw(n, rng, sd):
    return sd * rng.standard_normal((n, 4))


def truth(statistic, t):
    return np.zeros(len(t))


def band(curves, data, level, rng, z):
    if curves[0, 0] > curves[1, 0]:
        raise ValueError("the first curve starts above the second")
    mean = curves.mean(axis=0)
    half_width = z * curves.std(axis=0) / np.sqrt(len(curves))
    return {
        "lower": mean - half_width,
        "upper": mean + half_width,
        "estimate": mean,
        "top": mean.max(),
    }
