n: 12
B1: 19
B2: 19
R: 3
statistic: [mean, quantile_0.8]
metric: auto
resampling: [iid, blocks]
levels: 0.8
process: {points: 5, rho: 0.5}
against: {paired: 0.5, shift: 1}
