# True coverage of 95% bands in L2, Linf and supt, at their default B1 and B2: `make coverage`.
process:
  - distribution: [gaussian, student_t, lognormal]
  - data: weather
n: [20, 35, 100]
B1: 199
B2: 99
R: 2000
statistic: [mean, variance, trimmed_mean_fm]
metric: [L2, Linf, supt]
smooth: false
method: [single, calibrated, fast]
levels: 0.95
seed: 1  # played no part in choosing the default band
