# Words that all subjects share. The 376 curves are 320 trials, 40 of subjects and 16 of words.
# level_warnings.py explains the measures. A reach of 1 gives smooth curves, and 0.02 noisy ones.
process:
  function: "level_warnings:normal_curves"
  truth: "level_warnings:zero"
  args: {reach: [1, 0.02]}
n: 376
method:
  - name: items
    function: "level_warnings:items"
    args: {command: [difference, regress], spread: [0, 0.15, 0.3]}
  - name: crossed
    function: "level_warnings:items"
    args: {command: [difference, regress], spread: 0.3, crossed: true}
R: 200
levels: 0.95
seed: 83
