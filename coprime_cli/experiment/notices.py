"""What a user should know before trusting a study's numbers."""

import sys
from collections.abc import Iterator
from math import pi

from coprime_cli.experiment.plan import Row, Study
from coprime_cli.model.bound import SINGULAR_REASON


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def about_config(study: Study) -> Iterator[str]:
    for doas in study.config.doas.values:
        if len(doas) > 1 and max(map(abs, doas)) <= pi / 2 + 1e-3 and any(doa % 0.5 for doa in doas):
            yield f"{study.path}: the angles all lie within ±1.57, like radians. They are read as degrees."
            break


def about_results(study: Study, rows: list[Row]) -> Iterator[str]:
    keys = list(study.points[0].cells)
    if unbounded := {tuple(row[key] for key in keys) for row in rows if row["crb_deg"] is None}:
        yield f"crb_deg is empty at {len(unbounded)} point(s): {SINGULAR_REASON}."
    for estimator in study.config.estimators:
        rates = [float(row["unconverged_rate"] or 0) for row in rows if row["estimator"] == estimator.label]
        if any(rates):
            cause = "max_iterations was reached"
            if estimator.name == "h-psd-t":
                cause = f"mu is so large that it leaves a rank below K (lower it), or {cause}"
            yield (
                f"{estimator.label} is unconverged in up to {100 * max(rates):.3g}% of a point's trials: "
                f"{cause}. These trials count in every metric."
            )
