"""A million trials of a trivial batched function, against `am`."""

import tempfile
from pathlib import Path

from common import PAPER_SCENE, header, row, timed_command, write

CODE = """
import numpy as np, coprime_cli as cc
@cc.estimator(batched=True)
def f(covariance, array, sources): return covariance[:, :1, 0].real + np.arange(sources)
"""

header("a million trials on one worker", "seconds", "MB of memory")
for name in ("am", "mine.py:f"):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mine.py").write_text(CODE)
        config = write(
            folder, f"{PAPER_SCENE}snr_db: 0\nsnapshots: 200\ntrials: 1e6\nestimators: ['{name}']\n"
        )
        row(
            f"`{name}`",
            *timed_command("run", config, "--out", folder, "--workers", 1, "--no-plot", "--quiet"),
        )
