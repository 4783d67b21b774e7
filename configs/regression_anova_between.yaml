# An analysis of variance, 2 by 3 with 8 curves in a cell: `make regression`.
process:
  - {distribution: [gaussian, lognormal], points: 48}
  - {distribution: stance}
regress: {formula: a * b, design: "designs:two_by_three", anova: true}
n: 48
B1: 1999
R: 1000
levels: 0.95
seed: 21
