import numpy as np
import pytest
from support import read_csv, write_config

from coprime_cli.output.paired import difference


def test_the_standard_error_is_the_spread_over_repeated_runs():
    rng = np.random.default_rng(0)
    shared = rng.exponential(size=(2000, 300))
    runs = np.array(
        [difference(a, b) for a, b in zip(shared, shared * rng.uniform(1, 1.5, shared.shape), strict=True)]
    )
    assert runs[:, 0].mean() == pytest.approx(1 - np.sqrt(1.25), abs=1e-3)
    assert runs[:, 1].mean() == pytest.approx(runs[:, 0].std(), rel=0.05)


def test_the_table_and_the_closing_lines(coprime):
    config = write_config(estimators=["am(sampling=selection)", "am", "ss"], snr_db=[0, 5], trials=300)
    _, out, _ = coprime("run", config, "--no-plot", "--workers", 1)
    assert out.splitlines()[-3:-1] == [
        "RMNSE: am is best at 2 of 2 point(s); its lead is significant at 2 of them.",
        "RMN-SSE: am and ss tie, each best at 2 of 2 point(s).",
    ]
    paired, (selection, am, *_) = read_csv("results/study/paired.csv"), read_csv("results/study/results.csv")
    assert len(paired) == 2 * 3 * 3
    gap, error, low, high = (
        float(paired[0][column]) for column in ("difference", "difference_se", "ci_low", "ci_high")
    )
    assert gap == pytest.approx(float(selection["rmnse"]) - float(am["rmnse"]), abs=1e-5)
    assert (low, high) == pytest.approx((gap - 1.96 * error, gap + 1.96 * error), rel=1e-4)
    assert error < np.hypot(float(selection["rmnse_se"]), float(am["rmnse_se"]))
    assert paired[1]["difference"] == paired[1]["significant"] == ""  # `ss` has no RMNSE
