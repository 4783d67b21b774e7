# The populations and sizes of `make regression`; benchmarks/regression.py has the designs.
process:
  - {distribution: [gaussian, lognormal], points: 48}
  - distribution: stance
n: 40
B1: 1999
B2: 19  # idle: a regression has one level
R: 1000
statistic: mean
metric: auto
levels: 0.95
seed: 21
