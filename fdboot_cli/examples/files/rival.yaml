# Does Bonferroni's band for the mean hold on skewed curves, and at what width?
method: [auto, "my_rival:bonferroni"]   # auto is the band that `fdboot bands` reports
process: {distribution: [gaussian, lognormal], points: 24}
n: [15, 60]
B1: 199
B2: 199
R: 400         # a first look; a paper needs 1000 or more
statistic: mean
metric: auto
levels: 0.9
