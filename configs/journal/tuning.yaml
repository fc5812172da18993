# An option's sweep, and run time against the array's size.

array: {type: nested, sensors: [6, 8, 10, 12]}
doas: [-41.3, -12.1, 8.7, 15.9, 47.5]
snr_db: -5
snapshots: 100
trials: 300
estimators: [am, structured, ml, {name: h-psd-t, mu: [0, 0.25, 0.5, 1, 1.5]}]
timing: true

figures:
  - name: option
    x: mu
    y: rmnse
    where: {sensors: 10, estimator: [am, structured, h-psd-t]}
    names: {mu: 'Weight $\mu$ of the nuclear norm', am: SS-MUSIC, structured: Structured, h-psd-t: H-PSD-T}
    math: true
    title: false
  - name: time
    x: sensors
    y: seconds
    curves: estimator
    where: {mu: 0.5}
    names: {am: SS-MUSIC, structured: Structured, ml: ML, h-psd-t(mu=0.5): H-PSD-T}
    title: false
