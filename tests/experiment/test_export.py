"""The data out, and answers back in."""

from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, savemat
from support import SMALL, exact_covariance, read_csv, run, write_config

import coprime_cli as cc

RANDOM = {"doas": {"random": [1, 3], "start": -60, "stop": 60, "min_separation": 10}, "phase_error_deg": 2}


@pytest.mark.parametrize("count", [1, 4, 9])
def test_the_snapshots_give_the_covariance_and_have_the_right_moments(count):
    data = cc.simulate(SMALL | {"snapshots": count}, 6000, samples=True)
    y, r = data.samples, exact_covariance(data.array.positions, SMALL["doas"])
    np.testing.assert_allclose(y @ y.conj().swapaxes(1, 2) / count, data.covariance, atol=1e-10)
    white = np.linalg.solve(np.linalg.cholesky(r), y).reshape(6000, -1)
    limit = 4.5 / np.sqrt(6000)
    assert np.abs(white.mean(axis=0)).max() < limit
    assert np.abs(white.T @ white.conj() / 6000 - np.eye(6 * count)).max() < limit
    assert np.abs(white.T @ white / 6000).max() < 1.5 * limit
    assert np.abs(np.mean(np.abs(white) ** 4, axis=0) - 2).max() < 5 * limit


def test_simulate_gives_the_runs_trials_and_the_store_keeps_their_angles():
    run(estimators=["am"], **RANDOM)
    stored, data = (
        cc.load_trials("results/study", angles=True),
        cc.simulate("study.yaml", random=3, samples=True),
    )
    np.testing.assert_array_equal(stored["true_doas_deg"][40:], data.doas_deg)
    np.testing.assert_allclose(
        stored["doas_deg"][40:], cc.estimate(data.covariance, data.array, 3, "am").doas_deg
    )
    assert np.isnan(stored["doas_deg"][:40, 1:]).all() and "doas_deg" not in cc.load_trials("results/study")
    bias = np.sqrt(np.mean((stored["doas_deg"] - stored["true_doas_deg"])[40:].mean(axis=0) ** 2))
    assert float(read_csv("results/study/results.csv")[1]["bias_deg"]) == pytest.approx(bias, rel=1e-5)
    some = cc.simulate("study.yaml", [35, 2, 3], True, sources=3)
    np.testing.assert_allclose(some.samples, data.samples[[35, 2, 3]], atol=1e-12)
    assert not np.allclose(cc.simulate("study.yaml", seed=1, sources=3).doas_deg, data.doas_deg)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({}, "snr_db= one of 0, 5"),
        ({"snr_db": 3}, "Choose from: 0, 5"),
        ({"snrdb": 0}, "'snr_db'"),
        ({"trials": [-1]}, "from 0"),
    ],
)
def test_simulate_refuses(keys, cause):
    with pytest.raises(ValueError, match=cause):
        cc.simulate(SMALL | {"snr_db": [0, 5]}, **keys)


def answer(coprime, kind, field, edit=dict, *flags):
    entry = {"name": "answers", "folder": "back", "label": "Proposed"}
    config = write_config(estimators=["am", entry], snr_db=[0, 5], trials=600)
    assert coprime("simulate", config, "--to", "data", "--format", kind, *flags)[0] == 0
    Path("back").mkdir(exist_ok=True)
    for path in Path("data").iterdir():
        data = loadmat(path) if kind == "mat" else dict(np.load(path))
        covariance = np.moveaxis(data["covariance"], -1, 0) if kind == "mat" else data["covariance"]
        found = getattr(cc.estimate(covariance, cc.sensor_array(data["positions"].ravel()), 3, "am"), field)
        found = edit({"id": data["id"], field: np.moveaxis(found, 0, -1) if kind == "mat" else found})
        savemat(f"back/{path.name}", found) if kind == "mat" else np.savez(f"back/{path.name}", **found)
    return coprime("run", config, "--no-plot", "--workers", 1 + (kind == "mat"))


@pytest.mark.parametrize("kind", ["npz", "mat"])
@pytest.mark.parametrize("field", ["doas_deg", "matrix"])
def test_the_round_trip(coprime, kind, field):
    assert answer(coprime, kind, field)[0] == 0
    rows = read_csv("results/study/results.csv")
    for ours, theirs in (rows[:2], rows[2:]):
        assert theirs["rmse_deg"] == ours["rmse_deg"] and theirs["rmnse"] == ours["rmnse"] * (
            field == "matrix"
        )
    assert {row["difference"] for row in read_csv("results/study/paired.csv")} <= {"0", ""}
    assert coprime("simulate", "study.yaml", "--to", "back", "--format", kind)[0] == 2


def test_new_answers_are_scored_anew(coprime):
    answer(coprime, "npz", "doas_deg")
    assert (
        "look mirrored" in answer(coprime, "npz", "doas_deg", lambda d: d | {"doas_deg": -d["doas_deg"]})[2]
    )


@pytest.mark.parametrize(
    ("cause", "edit", "flags"),
    [
        ("another scene or seed", dict, ["--seed", 1]),
        ("answers 599 trials", dict, ["--trials", 599]),
        ("lacks `id`", lambda found: {"doas_deg": found["doas_deg"]}, []),
        ("shape (600, 2)", lambda found: found | {"doas_deg": found["doas_deg"][:, :2]}, []),
    ],
)
def test_other_answers_are_refused(coprime, cause, edit, flags):
    code, _, err = answer(coprime, "npz", "doas_deg", edit, *flags)
    assert code == 2 and cause in err and not Path("results").exists()
