n: 12
B1: 19
B2: 19
nested: 5
R: 3
statistic: [mean, "stored_study:midrange"]
metric: auto
levels: 0.8
process:
  - {rho: [0, 0.5], points: 5}
  - {function: "stored_study:draw", shift: 2}
against: {shift: {size: 1, from: 0.25, to: 0.5}}
