# The mean of one recording's cycles, each correlated with the one before: `make level`.
process: {points: 24, rho: [0, 0.3, 0.5]}
n: [12, 26]
method: "level_bands:cycles"
R: 500
levels: 0.95
seed: 7402
