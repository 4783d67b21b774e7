"""The p-value of `fdboot.difference` under a given metric, as a method for the runner."""

import warnings

import fdboot


def p_value(curves, data, level, rng, distance):
    first = (data["group"] == 1).to_numpy()
    with warnings.catch_warnings(action="ignore"):
        result = fdboot.difference(
            curves[first], curves[~first], metric=distance, B1=199, B2=99, seed=rng
        )
    return result.p_value
