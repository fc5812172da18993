"""From a sample covariance to the coarray's covariance: a file per method, named in `table`."""
