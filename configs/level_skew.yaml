# A regression of skewed curves on groups of 12 and 40; the 12 may spread more: `make level`.
process: {function: "level_bands:skewed", args: {shape: [counts, lognormal, very_lognormal]}}
regress:
  formula: group
  design: "level_bands:twelve_and_the_rest"
  args: {ratio: [1, 2]}
  spread: noise
n: 52
B1: 399
R: 1000
levels: 0.95
seed: 7401
