# Mice in cages, and columns that are alike but harmless. The curves beyond 50 are new ones to predict.
# level_warnings.py explains the measures. A reach of 1 gives smooth curves, and 0.02 noisy ones.
process:
  function: "level_warnings:normal_curves"
  truth: "level_warnings:zero"
  args: {reach: [1, 0.02]}
n: 100
method:
  - name: cages
    function: "level_warnings:cages"
    args: {command: [bands, difference, regress], share: [0, 0.1, 0.3, 0.6]}
  - {name: reference, function: "level_warnings:cages", args: {command: predict, share: [0, 0.3, 0.6]}}
  - {name: harmless, function: "level_warnings:harmless", args: {command: [bands, difference, regress]}}
R: 200
levels: 0.95
seed: 83
