def coin(curves, data, level, rng):
    return rng.random()
