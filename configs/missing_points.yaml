# The band for the mean of curves with gaps, or that end early: `make missing-points`.
process:
  - {distribution: [gaussian, lognormal], points: 48, missing: [gaps, dropout]}
  - {distribution: stance, missing: [gaps, dropout]}
n: [20, 50]
B1: 199
B2: 99
R: 1000
statistic: mean
metric: auto
resampling: auto
method: [single, calibrated]
levels: 0.95
seed: 21
