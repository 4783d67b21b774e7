# The default band for statistics that have no formula for their standard error.
process: {distribution: [gaussian, lognormal, stance, peak]}
n: [35, 100]
B1: 199
B2: 99
R: 500
statistic: [median, quantile_0.9, trimmed_mean_fm]
metric: auto
method: [single, calibrated]
levels: 0.95
seed: 1  # played no part in choosing the default band
