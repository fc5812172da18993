# The scene of the paper's Fig. 2: the norms of Algorithm 1 fall at every step.
# convergence.csv and figures/convergence.png show the first trial, round by round.

M: 2                                      # a coprime pair with M < N: 6 sensors
N: 3
doas: [-43, -21, -10, 17, 29, 54]         # degrees from broadside
snr_db: 0                                 # per source
snapshots: 50                             # the paper's Q
trials: 1000                              # for the error tables
seed: 2021

estimators:
  - am                                    # for comparison
  - psr                                   # where the iteration starts
  - structured                            # to stop elsewhere: {name: structured, tol: 1e-9}
