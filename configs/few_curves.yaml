# The default band for the mean of two to ten curves: `make few-curves`.
process:
  - {distribution: [gaussian, lognormal], points: 48}
  - data: weather
  - distribution: [stance, peak]
n: [2, 3, 4, 6, 8, 9, 10]
B1: 199
B2: 99
R: 1000
statistic: mean
metric: auto
resampling: auto
method: [single, calibrated]
levels: 0.95
seed: 21
