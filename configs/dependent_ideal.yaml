# How wide a band has to be on the samples of dependent_blocks.yaml and dependent_memory.yaml.
# `make dependent` runs it.
process:
  - {distribution: [gaussian, lognormal], rho: [0, 0.5, 0.8], points: 24}
  - {memory: [0.15, 0.3, 0.4], points: 24}
n: [50, 100, 300]
R: 1000
method: "rivals:just_wide_enough"
levels: 0.95
seed: 1
