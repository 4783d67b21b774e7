# The populations and sizes of `make prediction`, which resamples nothing.
process:
  - distribution: [gaussian, student_t, lognormal]
  - data: weather
  - distribution: [daylight, stance, peak, rain]
n: [10, 19, 39, 99]
B1: 19
B2: 19
R: 1000
statistic: mean
metric: auto
levels: 0.95
seed: 21
