# Table B.1 of the paper, at full size, and the calibrated band beside it: `make table`.
n: [100, 300]
B1: [399, 99]
B2: [399, 99]
R: 200
# The paper's "alpha-radius median" is trimmed_median_radius; see docs/method.md.
statistic: [mean, median_fm, trimmed_median_radius, trimmed_mean_fm, trimmed_mean_radius, variance]
metric: [L2, Linf]
smooth: false
ties: rounding  # as the author's R code decides them; see docs/method.md
