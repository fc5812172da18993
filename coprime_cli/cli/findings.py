"""What `coprime estimate` prints."""

import json
from math import isfinite
from pathlib import Path

from coprime_cli.cli.terminal import print_wrapped
from coprime_cli.files import name_of
from coprime_cli.linalg.types import Real
from coprime_cli.messages import legible
from coprime_cli.recordings.measure import Measurement
from coprime_cli.recordings.reading import Recording


def title(file: Path, recording: Recording, found: Measurement) -> str:
    snapshots = f"Q = {recording.snapshots or 'unknown'}"
    return f"{name_of(file)}: {found.label} on {found.seen.array.name}, K = {found.seen.sources}, {snapshots}"


def print_findings(
    file: Path, recording: Recording, found: Measurement, conjugate: bool, as_json: bool
) -> None:
    array, estimate = found.seen.array, found.estimate
    convention = (
        f"Angles θ are in degrees from broadside. The sensor at position p sees exp({'+' if conjugate else '−'}j·2π·"
        f"{array.spacing:g}·p·sin θ); {'leaving out ' * conjugate}--conjugate flips the sign."
    )
    if as_json:
        facts = {
            "doas_deg": _listed(found.doas_deg),
            "std_deg": _listed(found.std_deg),
            "snr_db": _listed(found.snr_db),
            "sources": found.seen.sources,
            "snapshots": recording.snapshots,
            "estimator": found.label,
            "array": array.name,
            "spacing": array.spacing,
            "layout": recording.layout,
            "converged": estimate is None or bool(estimate.converged[0]),
            "fallback": found.fallback,
            "convention": convention,
            "warnings": found.warnings,
            "power_share": _listed(found.power_share),
            "sensor_errors": found.errors,
        }
        print(json.dumps(facts))
        return
    print_wrapped(f"{title(file, recording, found)} ({recording.layout})")
    print_wrapped(convention)
    print()
    columns = {
        "angle (°)": (found.doas_deg, ".4f"),
        "std (°)": (found.std_deg, ".3g"),
        "SNR (dB)": (found.snr_db, ".1f"),
        "power": (found.power_share, ".1%"),
    }
    shown = {
        name: [f"{v:z{form}}" for v in values]
        for name, (values, form) in columns.items()
        if values is not None
    }
    for cells in [shown, *zip(*shown.values(), strict=True)]:
        print("".join(f"{legible(cell):>12}" for cell in cells))
    if found.snr_db is not None and found.std_deg is None:
        print("\nFor standard deviations, give --snapshots.")


def _listed(values: Real | None) -> list[float | None] | None:
    return None if values is None else [value if isfinite(value) else None for value in values.tolist()]
