# The default band's true coverage on eight populations: `make default-band`.
process:
  - distribution: [gaussian, student_t, lognormal]
  - data: weather
  - distribution: [daylight, stance, peak, rain]
n: [10, 20, 35, 100]
B1: 399
B2: 199
R: 1000
statistic: [mean, variance]
metric: auto
method: [single, calibrated]
levels: 0.95
seed: 1  # played no part in choosing the default band
