# Other statistics than the mean, under blocks: `make dependent`.
process: {points: 24, rho: 0.5}
n: 100
statistic: [variance, trimmed_mean_fm]
resampling: [iid, blocks]
B1: 199
B2: 99
R: 1000
metric: auto
method: [single, calibrated]
levels: 0.95
seed: 1
