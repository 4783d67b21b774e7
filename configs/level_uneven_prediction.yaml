# Prediction bands for the curves of level_uneven.yaml: `make level`.
process: {function: "level_bands:uneven", args: {shape: [river, growth, counts]}}
predict: {new: 50}
n: [19, 39]
R: 1000
levels: 0.95
seed: 7401
