"""A study: config, points, blocks of trials, tables."""
