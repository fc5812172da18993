"""The paper's study against a separate implementation's 12,000 trials a point."""

import numpy as np
import pytest
from support import DATA, ROOT, read_csv

import coprime_cli as cc


def deviations(rows):
    """Each metric's distance from the reference, in standard errors."""
    found = []
    for row, reference in zip(rows, read_csv(DATA / "paper.csv"), strict=True):
        assert [str(row[key]) for key in ("snapshots", "estimator")] == [
            reference["snapshots"],
            reference["estimator"],
        ]
        assert float(row["crb_deg"]) == pytest.approx(float(reference["crb_deg"]), rel=1e-4)
        for metric in ("rmnse", "rmn_sse", "rmse_deg"):
            # A run that misses the rare outliers understates its own error.
            scaled = float(reference[f"{metric}_se"]) * np.sqrt(1 + 12_000 / int(row["trials"]))
            error = max(float(row[f"{metric}_se"]), scaled)
            found.append(abs(float(row[metric]) - float(reference[metric])) / error)
    return found


def test_a_fresh_run_matches():
    assert max(deviations(cc.run(ROOT / "configs/paper.yaml", trials=300, workers=1, plot=False))) < 4.5


def test_the_committed_run_matches():
    rows = read_csv(ROOT / "results/paper/results.csv")
    assert {row["trials"] for row in rows} == {"3000"}
    assert max(deviations(rows)) < 4.5
