# A skewed covariate that also sets the spread: `make regression`.
process:
  - {distribution: [gaussian, lognormal], points: 48}
  - distribution: stance
regress: {formula: x, design: "designs:skewed", spread: noise}
n: [15, 40]
B1: 1999
R: 1000
method: [single, "rivals:spm1d_regress"]
levels: 0.95
seed: 21
