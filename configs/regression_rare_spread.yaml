# 3 curves against 27, the three with triple spread: `make regression`.
process:
  - {distribution: [gaussian, lognormal], points: 48}
  - {distribution: stance}
regress: {formula: group, design: "designs:three_that_spread", spread: noise}
n: 30
B1: 1999
R: 1000
levels: 0.95
seed: 21
