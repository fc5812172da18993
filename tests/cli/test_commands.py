import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, read_csv, write_config

from coprime_cli.api.studies import load_studies


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"M": 2, "N": 4}, "common factor 2"),
        ({"doas": "-70:20:70"}, "too many sources: 8"),
        ({"doas": [0, 91]}, "91° lies beyond ±90°"),
        ({"doas": [10, 20, 10]}, "10° is repeated"),
        ({"trails": 5}, "Did you mean 'trials'?"),
        ({"estimators": ["musik"]}, "unknown estimator 'musik'"),
        ({"snr_db": None}, "snr_db: this is missing"),
    ],
)
def test_a_bad_config_stops_everything_before_any_work(coprime, keys, cause):
    code, out, err = coprime("run", write_config("good"), write_config(**keys))
    assert (code, out) == (2, "")
    assert cause in err and "study.yaml" in err
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "nowhere.yaml"], "no such file"),
        (["run", "."], "folder"),
        (["run", "study.yaml", "study.yaml"], "also writes to"),
        (["run", "study.yaml", "--workers", "0"], "--workers"),
        (["plot", "nowhere"], "no such folder"),
        (["plot", "."], "no results.csv"),
        (["plot", ".", "--format", "bmp"], "unknown format"),
        (["init", "papr"], "Did you mean 'paper'?"),
    ],
)
def test_bad_arguments(coprime, arguments, cause):
    write_config()
    code, _, err = coprime(*arguments)
    assert code == 2 and cause in err


HEAVY = ("arrays", "baselines", "beyond", "model-errors", "priors", "resolution")


@pytest.mark.parametrize("name", HEAVY)
def test_the_heavy_examples_load(name):
    assert load_studies([ROOT / f"configs/{name}.yaml"], Path(), None, None)[0].points


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(p.stem, marks=[pytest.mark.slow] * (p.stem in HEAVY))
        for p in sorted(ROOT.glob("configs/*.yaml"))
    ],
)
def test_every_example_is_listed_and_runs(coprime, name):
    assert name in coprime("init")[1]
    assert coprime("init", name)[0] == 0
    if name == "learned":
        runpy.run_path("learned.py")["train"](trials=100, steps=5)
    code, out, _ = coprime("run", f"{name}.yaml", "--trials", 3, "--workers", 1, "--no-plot", "--out", "here")
    assert code == 0 and "RMSE" in out
    assert {(row["trials"], row["failed_rate"]) for row in read_csv(f"here/{name}/results.csv")} == {
        ("3", "0")
    }
    assert not Path(f"here/{name}/figures").exists()


def test_init_overwrites_nothing(coprime):
    Path("smoke.yaml").write_text("mine")
    assert coprime("init", "smoke")[0] == 2
    assert Path("smoke.yaml").read_text() == "mine"


def test_a_quiet_run_prints_nothing_and_draws(coprime):
    assert coprime("run", write_config(), "--quiet", "--workers", 1) == (0, "", "")
    assert {path.name for path in Path("results/study/figures").glob("overview.*")} == {
        "overview.png",
        "overview.csv",
        "overview.pdf",
    }


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "coprime_cli", "--help"], capture_output=True
    )
    assert b"Usage" in done.stdout
    assert b"numpy" not in done.stderr and b"pydantic" not in done.stderr


def test_the_remedy_for_old_figures_names_their_format(coprime):
    coprime("run", write_config(), "--workers", 1, "--no-plot")
    Path("results/study/figures").mkdir()
    Path("results/study/figures/rmse.svg").touch()
    os.utime("results/study/figures/rmse.svg", (0, 0))
    assert "--format svg`" in coprime("run", "study.yaml", "--workers", 1, "--no-plot")[2]


def test_an_array_may_begin_with_a_negative_position(coprime):
    assert "-2 0 1" in coprime("array", "-2,0,1")[1]
    assert coprime("array", "0,1", "--jsn")[0] == 2
