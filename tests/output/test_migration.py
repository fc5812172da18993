"""Format 1 becomes format 2."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from support import DATA

import coprime_cli as cc

OLD = DATA / "format-1"


def version():
    with closing(sqlite3.connect("results/study/trials.db")) as store:
        return store.execute("PRAGMA user_version").fetchone()[0]


@pytest.fixture(autouse=True)
def copied(in_a_scratch_folder):
    shutil.copytree(OLD, "results/study")


def test_reading_changes_nothing_and_old_trials_lack_angles():
    old = cc.load_trials("results/study", angles=True)
    assert Path("results/study/trials.db").read_bytes() == (OLD / "trials.db").read_bytes()
    assert np.isnan(old["doas_deg"]).all()
    count = old["trial"].max() + 1
    rows = cc.run(OLD / "study.yaml", trials=count + 5, workers=1, plot=False)
    new = cc.load_trials("results/study", angles=True)
    assert version() == 2 and {row["bias_deg"] for row in rows} == {None}
    np.testing.assert_array_equal(new["nsse"][new["trial"] < count], old["nsse"])
    np.testing.assert_array_equal(np.isnan(new["doas_deg"][:, 0]), new["trial"] < count)


def test_a_crash_in_the_middle_leaves_format_1(computed):
    crash = """
import os, sqlite3
from coprime_cli.output.store import _FROM_FORMAT_1
store = sqlite3.connect("results/study/trials.db")
store.execute("PRAGMA cache_size = 0")
store.set_trace_callback(lambda statement: "COMMIT" in statement and os._exit(9))
store.executescript(_FROM_FORMAT_1)
"""
    assert subprocess.run([sys.executable, "-c", crash], check=False).returncode == 9
    assert len(cc.load_trials("results/study")["trial"]) and version() == 1
    cc.run(OLD / "study.yaml", workers=1, plot=False)
    assert version() == 2 and computed == []
