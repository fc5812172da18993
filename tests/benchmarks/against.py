"""This checkout against another, in turn and on one worker: `python against.py OTHER_CHECKOUT [ROW ...]`."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np
from common import CONFIGS, PAPER_SCENE, header, row, write

LARGE = "M: 7\nN: 10\ndoas: {start: -60, stop: 60, count: 40}\nsnr_db: 2\nsnapshots: 600\n"
WORK = {
    "`spa` on the paper's scene": f"{PAPER_SCENE}snr_db: 2\nsnapshots: 150\ntrials: 1024\nestimators: [spa]",
    "`spa` on `coprime:7,10`, K = 40": f"{LARGE}trials: 8\nestimators: [spa]",
    "`structured(coarray=full)` there": f"{LARGE}trials: 8\nestimators: [structured(coarray=full)]",
    "`ml` on the paper's scene at Q = 5": f"{PAPER_SCENE}snr_db: 2\nsnapshots: 5\ntrials: 256\nestimators: [ml]",
    "`coprime run configs/paper.yaml`, with figures": "",
}
TURNS = 5
TIMED = """
import sys, time, coprime_cli as cc
bytes(30 * 2**20)  # as the command does, so that freed memory is kept
for trials in (1, None):  # the first call loads the compiled loops
    started = time.perf_counter()
    cc.run(sys.argv[1], trials=trials, workers=1, plot=False, quiet=True, fresh=True)
print(time.perf_counter() - started)
"""


def python(checkout, folder, *arguments):
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, check=True
    ).stdout


def whole_command(checkout, folder):
    command = ["-m", "coprime_cli", "run", CONFIGS / "paper.yaml", "--workers", "1", "--fresh"]
    python(checkout, folder, *command, "--trials", "1", "--no-plot")
    started = perf_counter()
    python(checkout, folder, *command)
    return perf_counter() - started


def timed(checkout, config):
    with tempfile.TemporaryDirectory() as folder:
        return (
            float(python(checkout, folder, "-c", TIMED, write(folder, config)))
            if config
            else whole_command(checkout, folder)
        )


def main(other, *numbers):
    """The two take turns, and the ratio is the median over the turns, since a shared machine's pace drifts."""
    header("work", "the other, s", "this, s", "times as fast", "least", "most")
    for number, (name, config) in enumerate(WORK.items(), 1):
        if numbers and str(number) not in numbers:
            continue
        checkouts = Path(other).resolve(), CONFIGS.parent
        seconds = np.array([[timed(checkout, config) for checkout in checkouts] for _ in range(TURNS)])
        ratios = seconds[:, 0] / seconds[:, 1]
        row(name, *np.median(seconds, axis=0), np.median(ratios), ratios.min(), ratios.max())


main(*sys.argv[1:])
