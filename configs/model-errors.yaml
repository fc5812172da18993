# What miscalibration costs, and how much of that ml-cal wins back. See the figure rmse.

M: 3
N: 5
doas: [-42, -15, 8, 31, 55]               # degrees
powers_db: [0, -10, -5, 0, -15]
snr_db: 10
snapshots: 1000
trials: 200

# Any of these may be a sweep. Zero gives exactly the run without the error.
phase_error_deg: [0, 2, 5, 10]            # standard deviations, drawn per sensor and trial
gain_error_db: 0.5
noise_error_db: 1
position_error_wavelengths: 0
coupling: 0                               # the modulus at lag 1; it is outside ml-cal's model,
correlation: 0                            # and so is a correlation between the sources

estimators: [structured, spa, ml, ml-cal]
