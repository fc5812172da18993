"""Batched Hermitian and Toeplitz operations. Trials are the leading axis of every array."""

# Rows. From about this size on, LAPACK is as fast as the compiled loops, as tests/benchmarks/speed.py shows.
LARGEST_COMPILED = 110
