# Blocks beside independent draws. `make dependent` sets the distribution and rho.
process: {points: 24}
n: [50, 100, 300]
statistic: mean
resampling: [iid, blocks]
B1: 119
B2: 99
R: 1000
metric: auto
method: [single, calibrated]
levels: 0.95
seed: 1
