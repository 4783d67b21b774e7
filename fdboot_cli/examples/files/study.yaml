# How much should a band for hourly counts be smoothed?
process:
  name: counts
  function: "smoothing:draw"
  truth: "smoothing:rate"
  args: {spread: [0.15, 0.3]}     # two populations: a narrow peak and a broad one
method:
  - auto       # the band that `fdboot bands` reports
  - {name: smoothed, function: "smoothing:band", args: {h: [0.05, 0.1, 0.2]}}
n: 20
B1: 199
B2: 99
R: 200         # a first look; a paper needs 1000 or more
statistic: mean
metric: auto
levels: 0.9
on_error: record
pointwise: true
