# What miscalibration and correlated sources cost. Errors and the bound stay those of the ideal model.

M: 3
N: 5
doas: {start: -50, stop: 50, count: 6}    # degrees; `count` may be a list too
snr_db: 5
snapshots: 300
trials: 500

# Any of these may be a sweep. Zero gives exactly the run without the error.
phase_error_deg: [0, 2, 5, 10, 20]        # standard deviations, drawn per sensor and trial
gain_error_db: 0
position_error_wavelengths: 0
coupling: 0                               # the modulus of the mutual coupling at lag 1
correlation: [0, 0.5, 0.9]                # between every two sources

estimators: [am, structured, spa, ml]
