"""Arrays and coarrays, scenes, sampling and the Cramér–Rao bound."""
