# Categories of 15, 15 and 2: `make regression`.
process:
  - {distribution: [gaussian, lognormal], points: 48, shift: 1}
  - {distribution: stance, shift: 30}
regress:
  formula: group
  design: "designs:two_of_15_and_the_rest"
  effects: {"group[T.drug]": 1}
n: 32
B1: 1999
R: 1000
levels: 0.95
seed: 21
