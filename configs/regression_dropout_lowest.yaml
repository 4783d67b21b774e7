# No change, and the 6 lowest of 20 subjects miss the second visit: `make regression`.
process:
  - {distribution: [gaussian, lognormal], points: 48}
  - {distribution: stance}
regress:
  formula: visit
  design: "designs:two_visits"
  subject: subject
  shared: 0.96
  dropout: {share: 0.3, who: lowest}
n: 20
B1: 1999
R: 1000
levels: 0.95
seed: 21
