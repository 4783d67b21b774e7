# Long memory beside independent draws: `make dependent`.
process: {memory: [0, 0.15, 0.3, 0.4], points: 24}
n: [100, 300]
statistic: mean
resampling: [iid, long_memory]
B1: 119
B2: 99
R: 1000
metric: auto
method: [single, calibrated]
levels: 0.95
seed: 1
