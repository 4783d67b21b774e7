# The two large groups of level_small_groups.yaml by themselves: `make level`.
process: {points: 48}
n: 26
against: {n: 30, shift: 0.9}
statistic: mean
metric: auto
method: calibrated
B1: 199
B2: 99
R: 500
levels: 0.95
seed: 7401
