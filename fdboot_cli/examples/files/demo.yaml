# A first run, in seconds. The manual's page on simulations lists every key.
n: 50     # curves in a sample
B1: 99    # resamples of each sample
B2: 99    # resamples of each of those
R: 100    # samples
statistic: [mean, variance]
metric: [L2, Linf]
smooth: false
levels: [0.5, 0.8, 0.9, 0.95]
