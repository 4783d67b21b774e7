# The default band for a difference of means, 15 against 15 curves.
# `make differences` runs it. Each population has a shift that suits its unit.
process:
  - {distribution: [gaussian, lognormal], shift: 0.8}
  - {distribution: stance, shift: 30}
n: 15
against: {n: 15}
B1: 399
B2: 199
R: 2000
statistic: mean
metric: auto
method: [single, calibrated]
levels: 0.95
seed: 1
