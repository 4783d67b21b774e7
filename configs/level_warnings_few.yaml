# The mean of four or eight curves whose values are not normal, and of 20 as the remedy.
# level_warnings.py explains the measures. A reach of 1 gives smooth curves, and 0.02 noisy ones.
process:
  function: "level_warnings:normal_curves"
  truth: "level_warnings:zero"
  args: {reach: [1, 0.02]}
n: 20
method:
  - name: few
    function: "level_warnings:few"
    args:
      values: [normal, rounded, binary, rare, counts, mostly_zero, lognormal]
      size: [4, 8]
R: 200
levels: 0.95
seed: 83
