# 4 groups of 12, beside spm1d's permutation ANOVA: `make permutation`.
process:
  - {distribution: [gaussian, lognormal], points: 48, shift: [0, 1]}
  - {distribution: stance, shift: [0, 30]}
against: [{}, {}, {}]
n: 12
B1: 1999
R: 500
resampling: permutation
method: [auto, "rivals:spm1d_permutation"]
levels: 0.95
seed: 21
