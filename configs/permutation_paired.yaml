# 15 pairs, beside spm1d's permutation test: `make permutation`.
process:
  - {distribution: [gaussian, lognormal], points: 48, shift: [0, 0.6]}
  - {distribution: stance, shift: [0, 20]}
against: {paired: 0.5}
n: 15
B1: 1999
R: 1000
resampling: permutation
method: [auto, "rivals:spm1d_permutation"]
levels: 0.95
seed: 21
