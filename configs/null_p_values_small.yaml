# How often the p-value for two like groups is small, at B1 = 199 and B2 = 99: `make p-values`.
process: {distribution: gaussian, points: 48}
n: 15
against: {}
R: 5000
method: "rivals:our_p_value_at_199"
levels: [0.95, 0.99, 0.998]
seed: 21
