# A normal covariate, with no slope and one of two standard errors: `make regression`.
process:
  - {distribution: [gaussian, lognormal], points: 48, shift: [0, 2]}
  - {distribution: stance, shift: [0, 60]}
regress: {formula: x, design: "designs:normal", effects: {x: 1}}
n: [15, 40]
B1: 1999
R: 1000
method: [single, "rivals:spm1d_regress"]
levels: 0.95
seed: 21
