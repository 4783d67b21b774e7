# A first run, in seconds. The manual's page on simulations lists every key.
n: 100    # curves in a sample
B1: 199   # resamples of each sample
B2: 399   # resamples of each of those
R: 100    # samples
statistic: [mean, variance]
metric: [L2, Linf]
smooth: false
levels: [0.5, 0.8, 0.9, 0.95]
