# The exact test by flipping signs, on the samples of few_pairs.yaml: `make few-curves`.
process:
  - {distribution: [gaussian, lognormal], points: 48, shift: 1.5}
  - {distribution: stance, shift: 60}
n: [3, 4, 6]
against: {paired: 0.5}
R: 1000
method: "rivals:sign_flips"
levels: 0.95
seed: 21
