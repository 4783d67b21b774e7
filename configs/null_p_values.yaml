# How often the p-value for two like groups is small, at the default B1 and B2: `make p-values`.
process: {distribution: gaussian, points: 48}
n: [6, 15]
against: {}
R: 1000
method: "rivals:our_p_value"
levels: [0.5, 0.8, 0.9, 0.95, 0.99, 0.998]
seed: 21
