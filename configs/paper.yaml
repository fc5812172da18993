# The paper's study: 13 sources on 10 sensors (its Section IV and Fig. 4).
# D. G. Chachlakis and P. P. Markopoulos, "Structured Autocorrelation Matrix Estimation for
# Coprime Arrays", Signal Processing, 2021.

M: 3                                      # a coprime pair with M < N: 2M + N - 1 sensors,
N: 5                                      # which can find up to MN + M - 1 sources
doas: {start: -75, step: 12, stop: 69}    # degrees from broadside; or a list, or -75:12:69
snr_db: [-4, 2]                           # per source; a number, a list or a range
snapshots: [150, 300, 450, 600]           # the paper's Q; likewise. Every combination is a point.
trials: 3000                              # at each point
seed: 2021                                # the same seed gives the same tables

estimators:                               # all of them see the same data
  - {name: am, sampling: selection}       # the augmented matrix, from one sensor pair per lag
  - am                                    # the same, averaged over all pairs
  - psr                                   # the principal square root of the smoothed matrix
  - {name: h-psd-t, mu: [0.25, 1.5]}      # nearest Hermitian PSD Toeplitz; one estimator per mu
  - structured                            # the paper's Algorithm 1
