def midrange(x):
    return (x.min(axis=0) + x.max(axis=0)) / 2


def draw(n, rng):
    return rng.random((n, 4))
