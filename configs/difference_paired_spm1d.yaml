# spm1d's two tests on the first samples of difference_paired.yaml: `make differences`.
process:
  - {distribution: [gaussian, lognormal], shift: [0, 0.8]}
  - {distribution: stance, shift: [0, 30]}
n: 15
against: {paired: 0.5}
R: 500
method: ["rivals:spm1d_t", "rivals:spm1d_permutation"]
levels: 0.95
seed: 1
