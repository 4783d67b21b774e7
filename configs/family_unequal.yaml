# Groups of 8, 15 and 30 curves, the first twice as spread: `make families`.
process:
  - {distribution: [gaussian, lognormal], points: 48}
  - distribution: stance
n: 8
against: [{n: 15, spread: 0.5}, {n: 30, spread: 0.5}]
B1: 199
B2: 99
R: 1000
statistic: mean
metric: auto
resampling: auto
method: [single, calibrated]
levels: 0.95
seed: 21
