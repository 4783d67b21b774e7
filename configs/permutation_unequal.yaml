# 30 against 10 that are twice as spread, which breaks the assumption: `make permutation`.
process:
  - {distribution: [gaussian, lognormal], points: 48}
  - {distribution: stance}
against: {n: 10, spread: 2}
n: 30
B1: 1999
R: 1000
resampling: permutation
levels: 0.95
seed: 21
