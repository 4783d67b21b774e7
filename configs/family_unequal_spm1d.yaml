# spm1d's ANOVA on the first samples of family_unequal.yaml: `make families`.
process:
  - {distribution: [gaussian, lognormal], points: 48}
  - distribution: stance
n: 8
against: [{n: 15, spread: 0.5}, {n: 30, spread: 0.5}]
R: 250
method: "rivals:spm1d_anova"
levels: 0.95
seed: 21
