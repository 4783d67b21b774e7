# 12 subjects, each in four conditions: `make families`.
process:
  - {distribution: [gaussian, lognormal], points: 48}
  - distribution: stance
n: 12
against: [{paired: 0.5}, {paired: 0.5}, {paired: 0.5}]
B1: 199
B2: 99
R: 1000
statistic: mean
metric: auto
resampling: auto
method: [single, calibrated]
levels: 0.95
seed: 21
