# Blocks beside independent draws: `make dependent`.
process: {distribution: [gaussian, lognormal], rho: [0, 0.5, 0.8], points: 24}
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
