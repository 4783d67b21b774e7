# The default band's true coverage. `make default-band` runs it on eight populations.
n: [10, 20, 35, 100]
B1: 399
B2: 199
R: 2000
statistic: [mean, variance]
metric: auto
method: [single, calibrated]
levels: 0.95
seed: 1  # played no part in choosing the default band
