"""One run from end to end: what is missing, computing it, and what to say of the result."""
