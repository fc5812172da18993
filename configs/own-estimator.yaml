# Your own estimator against the baselines. This config runs the code in own-estimator.py.

M: 3
N: 5
doas: [-40, -10, 15, 50]                  # degrees from broadside
snr_db: [-15, -10, -5, 0]
snapshots: 100
trials: 1000

estimators:
  - am
  - structured
  # file:function, with the path relative to this config. Other keys reach the function as they are.
  - {name: "own-estimator.py:shrink", alpha: 0.1, label: shrink}
