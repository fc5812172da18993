"""Batched Hermitian and Toeplitz operations. Trials are the leading axis of every array."""

# Rows. A little above this size LAPACK's `eigh` overtakes ours, and its other routines come close.
LARGEST_COMPILED = 110
