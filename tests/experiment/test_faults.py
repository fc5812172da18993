"""Real processes and real signals."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from support import (
    kill_a_trapped_worker,
    read_csv,
    run,
    start,
    stored_trials,
    table,
    trap,
    wait_until,
    write_config,
)

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits or permissions")
ENDLESS = {"trials": 10_000_000, "estimators": ["am", "structured"]}


def running(workers=2, **keys):
    process = start("run", write_config(**keys), "--workers", workers, "--no-plot", start_new_session=True)
    wait_until(stored_trials)
    return process, psutil.Process(process.pid).children(recursive=True)


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@posix
@pytest.mark.parametrize(("name", "workers"), [("SIGINT", 1), ("SIGINT", 2), ("SIGTERM", 2)])
@pytest.mark.slow
def test_a_signal_leaves_tables_of_what_is_done_and_no_process(name, workers):
    process, children = running(workers, **ENDLESS)
    wait_until(lambda: stored_trials() > 5000)
    os.killpg(process.pid, getattr(signal, name))
    _, err = process.communicate(timeout=60)
    assert process.returncode == 130 and "To resume" in err and "Traceback" not in err
    assert all(map(gone, children))
    assert json.loads(Path("results/study/run.json").read_text())["complete"] is False
    run("direct", **ENDLESS | {"trials": int(read_csv("results/study/results.csv")[0]["trials"])})
    assert table() == table("direct")


@pytest.mark.slow
def test_a_killed_run_keeps_its_blocks_frees_its_folder_and_resumes(coprime, computed):
    process, children = running(**ENDLESS)
    code, _, err = coprime("run", "study.yaml", "--fresh")
    assert code == 1 and "another run" in err
    process.kill()
    process.communicate(timeout=60)
    wait_until(lambda: all(map(gone, children)))
    kept = stored_trials()
    keys = ENDLESS | {"trials": int(kept) // 2 + 5000}
    run(**keys)
    assert 0 < len(computed) < 2 * keys["trials"] and stored_trials() == kept + len(computed)
    run("direct", **keys)
    assert table() == table("direct")


@pytest.mark.slow
def test_a_dead_worker_is_replaced():
    keys = {"trials": 3000, "estimators": [trap(), "structured"]}
    process = start("run", write_config(**keys), "--workers", 2, "--no-plot")
    kill_a_trapped_worker()
    _, err = process.communicate(timeout=120)
    assert process.returncode == 0 and "a worker died" in err
    run("direct", **keys)
    assert table() == table("direct")


def test_workers_that_keep_dying_end_the_run(coprime, monkeypatch):
    monkeypatch.setattr("coprime_cli.workers.pool._START", "raise SystemExit(9)")
    code, _, err = coprime("run", write_config(trials=5000), "--workers", 2)
    assert code == 1 and "died 3 times" in err


@posix
def test_a_full_disk_destroys_nothing(computed):
    import resource

    run(estimators=["am"])
    before = table()

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    process = start("run", "study.yaml", "--trials", 50_000, "--workers", 1, preexec_fn=small_disk)
    _, err = process.communicate(timeout=120)
    assert process.returncode == 1 and "disk may be full" in err and "Traceback" not in err
    assert table() == before and stored_trials() > 1000
    computed.clear()
    run(estimators=["am"], trials=1000)
    assert computed == []


def test_a_failed_write_keeps_the_old_table(coprime, monkeypatch):
    run()
    before = table()

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    code, _, err = coprime("run", "study.yaml", "--trials", 30)
    assert code == 1 and "No space left" in err
    assert table() == before and not list(Path("results/study").glob("*.part"))


@posix
def test_a_read_only_folder_is_reported():
    unprivileged = (
        ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if os.geteuid() == 0 else []
    )
    if unprivileged and (not shutil.which("setpriv") or subprocess.run([*unprivileged, "true"]).returncode):
        pytest.skip("root may write anywhere")
    run()
    before = table()
    Path("results/study").chmod(0o555)
    command = [*unprivileged, sys.executable, "-m", "coprime_cli", "run", "study.yaml", "--trials", "50"]
    done = subprocess.run(command, capture_output=True, text=True)
    Path("results/study").chmod(0o755)
    assert done.returncode == 1 and "read-only" in done.stderr and "Traceback" not in done.stderr
    assert table() == before


def test_a_file_in_the_folders_place_is_reported(coprime):
    Path("results").write_text("mine")
    code, _, err = coprime("run", write_config())
    assert code == 2 and "a file is in the way" in err
