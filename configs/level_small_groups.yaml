# 26 against 30 curves, beside two groups of two or three: `make level`.
process: {points: 48}
n: 26
against: [{n: 30, shift: 0.9}, {n: 2}, {n: [2, 3], spread: [1, 3]}]
statistic: mean
metric: auto
resampling: auto
method: calibrated
B1: 199
B2: 99
R: 500
levels: 0.95
seed: 7401
