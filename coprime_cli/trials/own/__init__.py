"""Methods that are not ours: the user's function, or answers that were computed elsewhere."""
