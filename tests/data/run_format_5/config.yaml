n: 12
B1: 19
R: 3
statistic: mean
metric: auto
levels: 0.8
process: {function: "stored_smoother:draw", truth: "stored_smoother:truth", args: {sd: [1, 2]}}
against: {shift: {size: [0, 1], from: 0.5}}
method:
  - single
  - {name: normal, function: "stored_smoother:band", args: {z: [2, 3]}}
on_error: record
pointwise: true
