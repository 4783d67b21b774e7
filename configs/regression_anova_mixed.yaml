# An analysis of variance, with 2 groups of 10 subjects at 3 visits: `make regression`.
process:
  - {distribution: [gaussian, lognormal], points: 48}
  - {distribution: stance}
regress:
  formula: a * b
  design: "designs:groups_by_three_visits"
  subject: subject
  shared: 0.5
  anova: true
n: 20
B1: 1999
R: 1000
levels: 0.95
seed: 21
