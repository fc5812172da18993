"""From a noise subspace to directions."""
