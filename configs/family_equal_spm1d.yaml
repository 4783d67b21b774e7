# spm1d's ANOVA on the first samples of family_equal.yaml: `make families`.
process:
  - {distribution: [gaussian, lognormal], points: 48, shift: [0, 1.2]}
  - {distribution: stance, shift: [0, 45]}
n: 12
against: [{}, {}, {}]
R: 250
method: ["rivals:spm1d_anova", "rivals:spm1d_post_hoc"]
levels: 0.95
seed: 21
