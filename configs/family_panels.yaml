# Three variables whose units differ a thousandfold: `make families`.
process:
  - {distribution: [gaussian, lognormal], points: 48, panels: [1, 1000, 0.001]}
  - {distribution: stance, panels: [1, 1000, 0.001]}
n: 20
B1: 199
B2: 99
R: 1000
statistic: mean
metric: auto
resampling: auto
method: [single, calibrated]
levels: 0.95
seed: 21
