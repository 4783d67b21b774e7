# Groups of 10 and 25 with unequal spread, adjusted for age: `make regression`.
process:
  - {distribution: [gaussian, lognormal], points: 48}
  - distribution: stance
regress: {formula: age + group, design: "designs:unequal", spread: noise}
n: 35
B1: 1999
R: 1000
levels: 0.95
seed: 21
