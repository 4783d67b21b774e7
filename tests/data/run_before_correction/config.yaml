n: 8
B1: 19
B2: 9
R: 2
statistic: mean
metric: Linf
method: single
levels: 0.8
process: {data: weeks.csv, period: year}
