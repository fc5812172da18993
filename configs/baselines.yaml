# The baselines that reviewers ask for, on four sources at random angles.

array: coprime:2,3
doas: {random: 4, start: -60, stop: 60, min_separation: 12}
snr_db: [-10, -5, 0, 10]
snapshots: 100
trials: 200

estimators:
  - beamformer                            # on the physical array
  - capon
  - music
  - am                                    # MUSIC on the coarray, the literature's SS-MUSIC
  - nuclear                               # with the coarray's holes filled
  - spa
  - wasserstein
  - struct-cov-mle
  - sbl                                   # on a grid of 0.2 degrees
  - lasso
  - ml
  - {name: count, rule: [mdl, sorte]}     # only the number of sources: see detection_rate
