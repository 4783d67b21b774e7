# Two small groups; each population has a shift that suits its unit: `make few-curves`.
process:
  - {distribution: [gaussian, lognormal], points: 48, shift: 2}
  - {distribution: stance, shift: 80}
n: [3, 5]
against: {}
B1: 199
B2: 99
R: 1000
statistic: mean
metric: auto
resampling: auto
method: [single, calibrated]
levels: 0.95
seed: 21
