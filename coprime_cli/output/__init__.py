"""A run's folder: the store and its formats, the statistics, and the tables."""
