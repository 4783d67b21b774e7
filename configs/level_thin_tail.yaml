# 60 against 60 curves, of which all or only five in each group reach the last point: `make level`.
process: {points: 24}
n: 60
against: {shift: 0.5}
method: {name: band, function: "level_bands:thin_tail", args: {reach: [60, 5]}}
R: 500
levels: 0.95
seed: 7401
