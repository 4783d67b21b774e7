"""The designs of the regressions that the configs beside this file measure."""

from functools import partial

import numpy as np


def normal(n, rng):
    """Scaled so that the slope's standard error is about one curve's deviation, at every n."""
    return {"x": rng.normal(size=n) / np.sqrt(n)}


def skewed(n, rng):
    x = rng.lognormal(sigma=0.75, size=n)
    return {"x": x / np.sqrt(n), "noise": np.sqrt(x)}


def unequal(n, rng):
    """A group of 10 is older than the rest, and twice as spread."""
    small = np.arange(n) < 10
    return {
        "group": np.where(small, "b", "a"),
        "age": rng.normal(40 + 8 * small, 10),
        "noise": 1.0 + small,
    }


def _two_visits(first_group, n, rng):
    subject = np.arange(2 * n) // 2
    group = np.where(subject < first_group, "b", "a")
    return {"subject": subject, "group": group, "visit": ["pre", "post"] * n}


visits_3, visits_7, visits_10 = (partial(_two_visits, size) for size in (3, 7, 10))


def two_visits(n, rng):
    return _two_visits(0, n, rng)


def three_and_the_rest(n, rng):
    return {"group": np.where(np.arange(n) < 3, "rare", "common")}


def three_that_spread(n, rng):
    return three_and_the_rest(n, rng) | {"noise": np.where(np.arange(n) < 3, 3, 1)}


def two_of_15_and_the_rest(n, rng):
    return {"group": ["control"] * 15 + ["drug"] * 15 + ["other"] * (n - 30)}


def two_by_three(n, rng):
    return {"a": np.array(["p", "q"] * (n // 2)), "b": np.array(["x", "y", "z"] * (n // 3))}


def groups_by_three_visits(n, rng):
    subject = np.arange(3 * n) // 3
    return {"subject": subject, "a": np.where(subject % 2, "p", "q"), "b": ["x", "y", "z"] * n}
