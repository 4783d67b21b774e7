# Other people's bands for the mean, on the first samples of coverage.yaml: `make peers`.
process:
  - distribution: [gaussian, student_t, lognormal]
  - data: weather
n: [20, 35, 100]
R: 1000
method: ["rivals:spm1d_interval", "rivals:fdars_band", "rivals:scipy_pointwise", "rivals:multiplier_t"]
levels: 0.95
seed: 1
