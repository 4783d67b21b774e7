# 3 curves against 27: `make regression`.
process:
  - {distribution: [gaussian, lognormal], points: 48}
  - distribution: stance
regress: {formula: group, design: "designs:three_and_the_rest"}
n: 30
B1: 1999
R: 1000
levels: 0.95
seed: 21
