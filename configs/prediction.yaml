# Three prediction bands from references of 10 to 99 curves: `make prediction`.
process:
  - distribution: [gaussian, student_t, lognormal]
  - data: weather
  - distribution: [daylight, stance, peak, rain]
predict: {new: 50}
n: [10, 19, 39, 99]
R: 1000
method: [auto, "rivals:fdars_conformal", "rivals:two_deviations"]
levels: 0.95
seed: 21
