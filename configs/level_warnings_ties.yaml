# Ties in depth, among ordinary curves and among curves that never cross.
# level_warnings.py explains the measures. A reach of 1 gives smooth curves, and 0.02 noisy ones.
process:
  function: "level_warnings:normal_curves"
  truth: "level_warnings:zero"
  args: {reach: [1, 0.02]}
n: 12
method:
  - name: ordinary
    function: "level_warnings:ties"
    args:
      estimator: [median_fm, median_radius, median_mbd, trimmed_mean_fm, trimmed_mean_mbd]
      crossing: true
  - name: parallel
    function: "level_warnings:ties"
    args: {estimator: [median_mbd, trimmed_mean_mbd], crossing: false}
R: 200
levels: 0.95
seed: 83
