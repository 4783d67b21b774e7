# Group by visit, with 7 and 16 subjects: `make regression`.
process:
  - {distribution: [gaussian, lognormal], points: 48}
  - distribution: stance
regress: {formula: group * visit, design: "designs:visits_7", subject: subject, shared: 0.5}
n: 23
B1: 1999
R: 1000
levels: 0.95
seed: 21
