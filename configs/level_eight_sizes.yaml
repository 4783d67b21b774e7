# The 28 contrasts of eight groups of 2 to 30 curves: `make level`.
process: {points: 48, distribution: [gaussian, lognormal]}
n: 30
against: [{n: 20}, {n: 12}, {n: 12, spread: 2}, {n: 8}, {n: 5}, {n: 3, spread: 2}, {n: 2}]
statistic: mean
metric: auto
resampling: auto
method: calibrated
B1: 199
B2: 99
R: 500
levels: 0.95
seed: 7401
