# Three prediction bands from references of 11 subjects with five trials each: `make prediction`.
process:
  - distribution: [gaussian, student_t, lognormal]
  - data: weather
  - distribution: [daylight, stance, peak, rain]
predict: {new: 50, trials: 5, shared: 0.7}
n: 11
R: 1000
method: [auto, "rivals:fdars_conformal", "rivals:two_deviations"]
levels: 0.95
seed: 21
