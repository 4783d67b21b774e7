# All 28 contrasts of eight groups of 5, and of 12: `make families`.
process:
  - {distribution: [gaussian, lognormal], points: 48}
  - {distribution: stance}
n: [5, 12]
against: [{}, {}, {}, {}, {}, {}, {}]
B1: 199
B2: 99
R: 1000
statistic: mean
metric: auto
resampling: auto
method: [single, calibrated]
levels: 0.95
seed: 22
