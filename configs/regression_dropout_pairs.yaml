# The 14 whole pairs of regression_dropout_random.yaml alone: `make regression`.
process:
  - {distribution: [gaussian, lognormal], points: 48, shift: 0.45}
  - {distribution: stance, shift: 10}
regress:
  formula: visit
  design: "designs:two_visits"
  subject: subject
  shared: 0.7
  effects: {"visit[T.post]": 1}
n: 14
B1: 1999
R: 1000
levels: 0.95
seed: 21
