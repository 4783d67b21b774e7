# The other simultaneous metrics, at their default sizes, on the samples of default_band.yaml.
process:
  - distribution: [gaussian, student_t, lognormal]
  - data: weather
  - distribution: [daylight, stance, peak, rain]
n: 35
B1: 199
B2: 99
R: 500
statistic: [mean, variance]
metric: [supt, Linf]
method: [single, calibrated]
levels: 0.95
seed: 1  # played no part in choosing the default band
