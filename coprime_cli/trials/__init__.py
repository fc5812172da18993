"""One block of trials: simulate, estimate, score. The user's own function runs here too."""
