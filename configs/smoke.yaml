# A study of a few seconds, to check an installation or to start your own from.

M: 2                                      # a coprime pair with M < N: 2M + N - 1 sensors,
N: 3                                      # which can find up to MN + M - 1 sources
doas: [-40, -10, 15, 45]                  # degrees from broadside
snr_db: -10:5:10                          # per source; a number, a list, or start:step:stop
snapshots: 100                            # likewise. Every combination is a point.
trials: 100                               # at each point; take thousands for a publication
seed: 1                                   # the same seed gives the same tables

estimators:                               # `label: My name` in an entry renames it
  - am
  - psr
  - {name: h-psd-t, mu: 0.25}
  - structured
