M: 2
N: 3
doas: [-20, 10, 40]
snr_db: [-5, 5]
snapshots: 50
trials: 20
seed: 3
estimators: [am, ss, psr, h-psd-t, structured]
