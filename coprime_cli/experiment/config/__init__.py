"""Configs as people type them: YAML text, then numbers and sweeps, then the checked schema."""
