# Missed visits, broken pairs and curves that end early, for 40 subjects: a third of n.
# level_warnings.py explains the measures. A reach of 1 gives smooth curves, and 0.02 noisy ones.
process:
  function: "level_warnings:normal_curves"
  truth: "level_warnings:zero"
  args: {reach: [1, 0.02]}
n: 120
method:
  - name: visits
    function: "level_warnings:visits"
    args: {command: [regress, difference], who: [any, low, lowest]}
  - name: early_ends
    function: "level_warnings:early_ends"
    args: {command: [bands, difference], who: [any, low, lowest]}
R: 200
levels: 0.95
seed: 83
