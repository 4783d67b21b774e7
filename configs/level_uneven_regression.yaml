# A slope on the curves of level_uneven.yaml: `make level`.
process: {function: "level_bands:uneven", args: {shape: [river, growth, counts]}}
regress: {formula: x, design: "designs:normal"}
n: 30
B1: 399
R: 1000
levels: 0.95
seed: 7401
