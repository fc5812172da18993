# Five arrays of ten sensors, on sources at random angles.

array:                                    # a list compares arrays
  - {type: ula, sensors: 10}
  - {type: coprime, M: 3, N: 5}
  - {type: nested, N1: 5, N2: 5}
  - {type: mra, sensors: 10}              # minimum redundancy
  - {type: misc, sensors: 10}             # any other: {positions: [0, 1, 4, 6]}
doas: {random: 6, start: -60, stop: 60, min_separation: 6}   # drawn anew in each trial
snr_db: 0
snapshots: 200
coupling: 0                               # try [0, 0.3]: dense arrays suffer most
trials: 500

estimators: [am, structured, ml]
