# The paper's study with smooth resampling, at its own B1 and B2: `make smooth`. Only 20 of the 399
# resamples get a second level, which estimates the same `double` at a twentieth of the cost.
# Samples and draws are those of table_b1.yaml.
n: [100, 300]
B1: 399
B2: 399
nested: 20
R: 200
statistic: [mean, median_fm, trimmed_median_radius, trimmed_mean_fm, trimmed_mean_radius, variance]
metric: [L2, Linf]
smooth: true
ties: half
