# The samples of `make p-values`: two groups from one population.
process: {distribution: gaussian, points: 48}
n: 15
against: {}
B1: 1999
B2: 399
R: 5000
statistic: mean
metric: auto
levels: 0.95
seed: 21
