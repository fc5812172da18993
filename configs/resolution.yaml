# How close may two sources be? See the figure success_rate.

M: 3
N: 5
doas: {center: 10, separation: [0.5, 1, 1.5, 2, 3, 4]}   # degrees; a list is a sweep
powers_db: [0, -3]                        # the second source is 3 dB below snr_db
snr_db: [-5, 5]                           # a panel each; `coprime plot --x snr_db` swaps the roles
snapshots: 200
trials: 500

estimators:
  - am                                    # with MUSIC
  - {name: am, doa: [root-music, esprit]}
  - structured                            # its structure makes those three methods agree
  - {name: structured, coarray: full}     # the whole aperture, with the coarray's holes filled
  - ml
