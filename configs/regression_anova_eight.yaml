# The 28 terms of one factor with eight levels, and 10 curves in each: `make regression`.
process:
  - {distribution: [gaussian, lognormal], points: 48}
  - {distribution: stance}
regress: {formula: arm, design: eight_arms.csv, anova: true}
n: 80
B1: 1999
R: 500
levels: 0.95
seed: 22
