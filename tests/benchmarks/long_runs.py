"""Time and memory against the number of trials, and the time to stop and to rerun."""

import signal
import subprocess
import sys
import tempfile
import time

from common import CONFIGS, PAPER_SCENE, header, row, timed_command, write

with tempfile.TemporaryDirectory() as out:
    flags = ["--out", out, "--no-plot", "--quiet"]
    config = write(out, PAPER_SCENE + "snr_db: 2\nsnapshots: 600\nestimators: [am]\n")
    header("trials of `am`", "seconds", "ratio to the row above", "MB in the largest process")
    last = None
    for trials in (10_000, 100_000, 1_000_000):
        seconds, megabytes = timed_command("run", config, "--trials", trials, "--fresh", *flags)
        row(f"{trials:,}", seconds, seconds / last if last else "", round(megabytes))
        last = seconds

    header("event", "seconds")
    process = subprocess.Popen(
        [sys.executable, "-m", "coprime_cli", "run", config, "--trials", "9000000", *flags],
        stderr=subprocess.DEVNULL,
    )
    time.sleep(4)
    started = time.perf_counter()
    process.send_signal(signal.SIGTERM)
    process.wait()
    row("From SIGTERM to exit, with a million trials stored", time.perf_counter() - started)
    timed_command("run", CONFIGS / "paper.yaml", *flags)
    row(
        "Rerunning the finished paper study with `--no-plot`",
        timed_command("run", CONFIGS / "paper.yaml", *flags)[0],
    )
