# What knowing the sector, the separation and the powers is worth: bayes, against ml and spa.

array: 0,1,4,7,9
doas: {random: 5, start: -60, stop: 60, min_separation: 4}
snr_db: [-10, -5, 0, 10]
snapshots: 50
trials: 100

estimators:
  - spa
  - ml
  - bayes                                 # it knows nothing
  # The prior comes from these options, never from the scene. Here it is the scene's, so no method does better.
  - {name: bayes, sector_deg: 60, min_separation_deg: 4, power_spread_db: 0, label: informed bayes}
