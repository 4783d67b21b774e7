# One cell of few_curves.yaml at the default numbers of resamples: `make few-curves`.
process: {distribution: gaussian, points: 48}
n: 3
B1: 1999
B2: 399
R: 300
statistic: mean
metric: auto
resampling: auto
method: [single, calibrated]
levels: 0.95
seed: 21
