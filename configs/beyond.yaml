# The paper's scene with two estimators that are not the paper's: ml and spa.
# The seed is that of paper.yaml, so the shared estimators' rows are the same in both.

M: 3
N: 5
doas: {start: -75, step: 12, stop: 69}    # degrees from broadside
snr_db: [-4, 2]
snapshots: [150, 300, 450, 600]
trials: 3000
seed: 2021

estimators:
  - am                                    # the augmented matrix
  - structured                            # the paper's Algorithm 1
  - spa                                   # gridless covariance fitting (Yang, Xie and Zhang, 2014)
  - ml                                    # maximum likelihood on the physical array
