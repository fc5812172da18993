"""The commands. Each imports its work only when called, which keeps `--help` quick."""
