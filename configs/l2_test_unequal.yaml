# The size of the test in L2 for 30 curves against 10 that are twice as spread: `make p-values`.
process:
  - {name: smooth, points: 48}
  - {name: noisy, points: 48, scale: 0.02}
  - {name: lognormal, points: 48, distribution: lognormal, sigma: 1}
n: 30
against: {n: 10, spread: 2}
method: {name: p_value, function: "l2_test:p_value", args: {distance: [L2, auto]}}
R: 500
levels: 0.95
seed: 62
