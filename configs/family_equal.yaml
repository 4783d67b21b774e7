# All six contrasts of four groups of 3, and of 12: `make families`.
process:
  - {distribution: [gaussian, lognormal], points: 48, shift: 1.2}
  - {distribution: stance, shift: 45}
n: [3, 12]
against: [{}, {}, {}]
B1: 199
B2: 99
R: 1000
statistic: mean
metric: auto
resampling: auto
method: [single, calibrated]
levels: 0.95
seed: 21
