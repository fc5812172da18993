"""The version of a run's folder, which trials.db and run.json both carry."""

from pathlib import Path

from coprime_cli.errors import InputError

FORMAT_VERSION = 2
Z95 = 1.959964  # standard errors on either side of a 95% interval, in tables and figures alike


def refuse_newer(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has the newer format {version}; this version of coprime reads up to format "
            f"{FORMAT_VERSION}. Nothing was changed. Upgrade coprime, or use another folder."
        )
