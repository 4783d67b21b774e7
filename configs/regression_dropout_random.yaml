# 6 of 20 subjects miss the second visit at random: `make regression`.
process:
  - {distribution: [gaussian, lognormal], points: 48, shift: 0.45}
  - {distribution: stance, shift: 10}
regress:
  formula: visit
  design: "designs:two_visits"
  subject: subject
  shared: 0.7
  dropout: {share: 0.3}
  effects: {"visit[T.post]": 1}
n: 20
B1: 1999
R: 1000
levels: 0.95
seed: 21
