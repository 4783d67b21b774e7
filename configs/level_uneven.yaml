# Curves whose spread varies greatly along the grid. `balanced` does not follow that, and
# pointwise.csv has the widths at each point: `make level`.
process: {function: "level_bands:uneven", args: {shape: [river, growth, counts]}}
n: 20
statistic: [mean, sd, median]
metric: [auto, balanced]
method: calibrated
pointwise: true
B1: 199
B2: 99
R: 500
levels: 0.95
seed: 7401
