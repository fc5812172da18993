"""The Python API: check the arguments, and call the code that the commands call."""

from coprime_cli.api.fits import Fit, crb, estimate
from coprime_cli.api.studies import load_trials, run
from coprime_cli.model.arrays import sensor_array
from coprime_cli.model.designs import coprime_array

__all__ = ["Fit", "coprime_array", "crb", "estimate", "load_trials", "run", "sensor_array"]
