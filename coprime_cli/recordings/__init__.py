"""From a measured recording to directions: files → variables → a covariance → a report."""
