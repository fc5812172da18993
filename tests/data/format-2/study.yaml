array: [nested:2,2, "0,1,4,6"]
doas: {random: 2, start: -50, stop: 50, min_separation: 20}
snr_db: 5
snapshots: 30
trials: 12
estimators: [am, ml, {name: "mine.py:jittered", doa: esprit}, "mine.py:count"]
