# The probability of resolving two sources.

array: coprime:3,5
doas: {center: 10, separation: [0.5, 1, 1.5, 2, 3, 4]}
snr_db: 0
snapshots: 200
trials: 300
estimators: [capon, music, am, structured, ml]

figures:
  - name: resolution
    y: success_rate
    names: {capon: Capon, music: MUSIC, am: SS-MUSIC, structured: Structured, ml: ML}
    title: false
