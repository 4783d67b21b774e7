# Does the double bootstrap give a better band for the interquartile range?
statistic: [median, "my_study:iqr"]
process:
  - {name: waves, function: "my_study:draw"}
  - {distribution: lognormal, points: 24}
n: 60
B1: 99
B2: 99
R: 40          # a first look; a paper needs 1000 or more
metric: auto
method: [single, calibrated]
levels: 0.8
