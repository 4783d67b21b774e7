# The cell of missing_points.yaml that saturates most, with more resamples: `make missing-points`.
process: {distribution: stance, missing: dropout}
n: 20
B1: 999
B2: 399
R: 1000
statistic: mean
metric: auto
resampling: auto
method: [single, calibrated]
levels: 0.95
seed: 21
