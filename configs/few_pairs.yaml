# A few pairs; each population has a shift that suits its unit: `make few-curves`.
process:
  - {distribution: [gaussian, lognormal], points: 48, shift: 1.5}
  - {distribution: stance, shift: 60}
n: [3, 4, 6]
against: {paired: 0.5}
B1: 199
B2: 99
R: 1000
statistic: mean
metric: auto
resampling: auto
method: [single, calibrated]
levels: 0.95
seed: 21
