regress: {formula: dose, design: design.csv, effects: {dose: {size: 0.2, from: 0.5}}}
process: {points: 5, shift: [0, 1]}
B1: 39
R: 3
method: [single, "stored_rival:coin"]
levels: [0.5, 0.9]
