import shutil
from pathlib import Path

import pytest
from support import ROOT, read_csv, run

import coprime_cli as cc
from coprime_cli.figures.looks import looks_for
from coprime_cli.figures.plan import plan_figures
from coprime_cli.figures.tables import read_run


def drawn(folder, name, x=None):
    return plan_figures(read_run(Path(folder)), x=x)[name].draw()


def test_the_overview_is_the_papers_six_panels_with_the_tables_values():
    figure, rows = drawn(ROOT / "results/paper", "overview"), read_run(ROOT / "results/paper").rows
    assert [axes.get_ylabel() for axes in figure.axes] == ["RMNSE", "RMN-SSE", "RMSE (°)"] * 2
    last = figure.axes[-1]
    assert (last.get_title(), last.get_xlabel(), last.get_yscale()) == (
        "(f) SNR = 2 dB",
        "Snapshots Q",
        "log",
    )
    own = [row for row in rows if row["estimator"] == "structured" and row["snr_db"] == 2]
    assert list(last.lines[-3].get_ydata()) == [row["rmse_deg"] for row in own]
    assert list(last.lines[-1].get_ydata()) == [row["crb_deg"] for row in own]
    low, high = last.lines[-2].get_ydata()[:2]
    assert high - low == pytest.approx(2 * 1.96 * own[0]["rmse_deg_se"], rel=1e-3)


def test_an_snr_sweep_plots_against_snr_and_a_single_point_against_the_estimators():
    run("sweep", snr_db=[0, 5, 10])
    assert drawn("results/sweep", "rmse").axes[0].get_xlabel() == "SNR (dB)"
    run("point", estimators=["am", "psr"])
    assert [tick.get_text() for tick in drawn("results/point", "rmse").axes[0].get_xticklabels()] == [
        "am",
        "psr",
    ]


def test_a_look_belongs_to_the_estimator_and_no_two_share_one():
    labels = ["am", "psr", "structured", "h-psd-t(mu=3)", "h-psd-t(mu=4)"]
    looks = looks_for(labels, {})
    assert len({look.color for look in looks.values()}) == len(labels)
    assert looks_for(labels[::-1], {}) == looks
    mine = looks_for(["a"], {"a": "mine.py:f(alpha=1)"})["a"]
    assert looks_for(["b", *labels[:3]], {"b": "mine.py:f(alpha=2)"})["b"] == mine
    assert looks_for(["Proposed"], {"Proposed": "structured"})["Proposed"] == looks["structured"]


def test_plot_needs_only_the_tables_and_embeds_truetype(coprime):
    label = r"_cost $\nosuchcommand$ 100%"
    run(estimators=[{"name": "structured", "label": label}])
    shutil.copytree("results", "copy", ignore=shutil.ignore_patterns("*.db"))
    assert coprime("plot", "copy", "--format", "pdf,svg")[0] == 0
    for name in ("overview", "rmnse", "rmn_sse", "rmse", "convergence"):
        pdf = Path(f"copy/study/figures/{name}.pdf").read_bytes()
        assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    assert label in Path("copy/study/figures/rmse.svg").read_text(encoding="utf-8")


def test_any_sweep_gets_an_axis_and_x_overrides_it(coprime):
    run(doas={"center": 0, "separation": [2, 5, 20]}, snr_db=[0, 5], phase_error_deg=2, estimators=["am"])
    figure, rows = drawn("results/study", "success_rate"), read_run(Path("results/study")).rows
    assert [axes.get_xlabel() for axes in figure.axes] == ["Separation (°)"] * 2
    assert list(figure.axes[0].lines[0].get_ydata()) == [row["success_rate"] for row in rows[::2]]
    assert "phase error 2°" in figure.get_suptitle().replace("\n", " ")
    assert [axes.get_xlabel() for axes in drawn("results/study", "rmse", "SNR").axes] == ["SNR (dB)"] * 3
    code, _, err = coprime("plot", "results", "--x", "seperation")
    assert code == 2 and "'separation'" in err


def test_a_tiny_error_beside_a_large_one_is_not_called_zero():
    run(snr_db=[-60, 120], snapshots=10**5, trials=3, estimators=["music"])
    figure = cc.plot("results/study", y="rmse_deg")
    least = min(float(row["rmse_deg"]) for row in read_csv("results/study/results.csv"))
    assert figure.axes[0].get_ylim()[0] < least < 1e-8
    assert not any("zero" in text.get_text() for text in figure.texts)
