array: [coprime:2,3, [0, 1, 4, 6]]
doas: {random: 3, start: -50, stop: 50, min_separation: 10}
powers_db: [0, -3, 2]
snr_db: 5
snapshots: 60
spacing: 0.45
correlation: 0.2
gain_error_db: 0.3
phase_error_deg: [0, 3]
position_error_wavelengths: 0.005
coupling: 0.05
trials: 8
seed: 9
estimators:
  - ml
  - spa
  - {name: structured, coarray: full, doa: root-music}
  - {name: am, doa: esprit, label: Mine too}
  - {name: "mine.py:loaded", alpha: 0.1, taps: [1, 2]}
  - "mine.py:angles"
