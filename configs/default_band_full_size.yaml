# Some cells of default_band.yaml again, at the B1 and B2 that `fdboot bands` uses.
process: {distribution: [lognormal, stance]}
n: 35
B1: 1999
B2: 399
R: 500
statistic: [mean, variance]
metric: auto
method: [single, calibrated]
levels: 0.95
seed: 1  # played no part in choosing the default band
