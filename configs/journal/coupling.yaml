# Arrays of twelve sensors under mutual coupling.

array:
  - {type: nested, sensors: 12, label: Nested}
  - {type: super-nested, N1: 6, N2: 6, label: Super nested}
  - {type: coprime, M: 4, N: 5, label: Coprime}
  - {type: misc, sensors: 12, label: MISC}
doas: {start: -50, stop: 50, count: 9}
snr_db: 0
snapshots: 500
coupling: 0:0.1:0.5
trials: 300
estimators: [am]

figures:
  - {name: arrays, x: coupling, curves: array, bound: false, title: false}
