"""Plain, slow versions of the model, which share no code with the package; and helpers for files."""

import csv
import json
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import psutil

import coprime_cli as cc

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
CASES = json.loads((DATA / "cases.json").read_text())
PAPER_DOAS = list(range(-75, 70, 12))
SMALL = {"M": 2, "N": 3, "doas": [-20, 10, 40], "snr_db": 0, "snapshots": 50, "trials": 40}


def as_complex(parts):
    return np.array(parts["real"]) + 1j * np.array(parts["imag"])


def steering(positions, doas_deg, spacing=0.5):
    return np.exp(-2j * np.pi * spacing * np.outer(positions, np.sin(np.radians(doas_deg))))


def exact_covariance(positions, doas_deg, powers=1.0, spacing=0.5):
    a = steering(positions, doas_deg, spacing)
    return (a * powers) @ a.conj().T + np.eye(len(a))


def white(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def snapshots(rng, positions, doas_deg, powers, count, spacing=0.5):
    a = steering(positions, doas_deg, spacing) * np.sqrt(powers)
    return a @ white(rng, len(doas_deg), count) + white(rng, len(positions), count)


def sample_covariances(seed, positions, doas_deg, powers, count, trials):
    rng = np.random.default_rng(seed)
    data = (snapshots(rng, positions, doas_deg, powers, count) for _ in range(trials))
    return np.array([y @ y.conj().T / count for y in data])


def likelihood_cost(covariance, positions, doas_deg, powers, noise_power, spacing=0.5):
    a = steering(positions, doas_deg, spacing)
    r = (a * powers) @ a.conj().T + noise_power * np.eye(len(a))
    return np.log(np.linalg.eigvalsh(r)).sum() + np.trace(np.linalg.solve(r, covariance)).real


def diagonal_means(matrix):
    n = len(matrix)
    return sum(np.diagonal(matrix, k).mean() * np.eye(n, k=k) for k in range(1 - n, n))


def relative_error(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def write_config(name="study", **keys):
    """A small config with these keys changed. A string is written as it is, and None removes a key."""
    path = Path(f"{name}.yaml")
    lines = [
        f"{k}: {v if isinstance(v, str) else json.dumps(v)}"
        for k, v in (SMALL | keys).items()
        if v is not None
    ]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def run(name="study", workers=1, **keys):
    return cc.run(write_config(name, **keys), workers=workers, plot=False, quiet=True)


def read_csv(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def table(name="study"):
    return Path("results", name, "results.csv").read_bytes()


def start(*arguments, **options):
    """The real command, in a process of its own."""
    command = [sys.executable, "-m", "coprime_cli", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def wait_until(condition, seconds=90):
    """The limit only keeps a broken run from hanging the tests."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def stored_trials(name="study"):
    """Zero until the first block is in, which a worker that starts late can delay."""
    path = Path("results", name, "trials.db")
    if path.exists():
        with closing(sqlite3.connect(path)) as store, suppress(sqlite3.OperationalError):
            return store.execute("SELECT total(count) * (min(start) IS 0) FROM blocks").fetchone()[0]
    return 0


def trap():
    """An estimator that holds each worker in its second block, until `kill_a_trapped_worker`."""
    Path("trap.py").write_text(
        f"""
import os, pathlib, sys, time
def f(covariance, *_):
    here, sys.calls = pathlib.Path({str(Path.cwd())!r}), getattr(sys, "calls", 0) + 1
    while sys.calls == 600 and not (here / "released").exists():
        (here / f"{{os.getpid()}}.trapped").touch()
        time.sleep(0.02)
    return covariance[0, :3].real
""",
        encoding="utf-8",
    )
    return "trap.py:f"


def kill_a_trapped_worker():
    wait_until(lambda: any(Path().glob("*.trapped")))
    psutil.Process(int(next(Path().glob("*.trapped")).stem)).kill()
    Path("released").touch()


# Two functions that use all that one may ask for, and a data file, by its name and by its path.
WEIGHED = """
import pathlib, numpy as np, coprime_cli as cc

@cc.estimator(files=["w.npy"])
def plain(covariance, array, sources, samples, snapshots, rng):
    assert np.allclose(samples @ samples.conj().T / snapshots, covariance)
    return [-20, 10, 40] + np.load("w.npy") * (samples[0, 1].real + rng.normal(size=sources))

@cc.estimator(batched=True, files="w.npy")
def batched(covariance, array, sources, samples, rng):
    noise = samples[:, :1, 1].real + [generator.normal(size=sources) for generator in rng]
    return [-20, 10, 40] + np.load(pathlib.Path(__file__).with_name("w.npy")) * noise
"""
