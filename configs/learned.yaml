# A small model, trained on simulated trials, against the baselines. First run: python learned.py

array: mra:5
doas: {random: 2, start: -60, stop: 60, min_separation: 8}
snr_db: [-15, -10, -5, 0]
snapshots: 50
trials: 1000

estimators:
  - am
  - structured
  - ml
  # It names its weights, so after training again its trials are computed again.
  - {name: "learned.py:network", label: network}
