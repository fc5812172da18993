"""Batched Hermitian and Toeplitz operations. Trials are the leading axis of every array."""
