# The trend in a series of years that has none, with and without blocks: `make level`.
process: {points: 24, rho: [0, 0.3, 0.5, 0.8]}
regress: {formula: year, design: "level_bands:years"}
n: [15, 40, 150]
resampling: [iid, blocks]
B1: 399
R: 500
levels: 0.95
seed: 7401
