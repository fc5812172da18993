"""What the benchmarks share. Each is a script that prints Markdown tables."""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

CONFIGS = Path(__file__).parents[2] / "configs"
PAPER_SCENE = "M: 3\nN: 5\ndoas: -75:12:69\n"


def write(folder, text, name="study"):
    path = Path(folder, f"{name}.yaml")
    path.write_text(text, encoding="utf-8")
    return path


def timed_command(*arguments, **options):
    """Seconds, and the peak memory in MB of the largest process, of one `coprime` command."""
    started, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, "-m", "coprime_cli", *map(str, arguments)], **options)
    while True:
        with suppress(psutil.Error):
            peak = max(peak, *(each.memory_info().rss for each in [process, *process.children()]))
        with suppress(psutil.TimeoutExpired):
            if code := process.wait(0.1):
                raise subprocess.CalledProcessError(code, arguments)
            return time.perf_counter() - started, peak / 1e6


def header(*names):
    print()
    row(*names)
    row(*["---"] * len(names))


def _shown(cell):
    if not isinstance(cell, float):
        return str(cell)
    return f"{cell:.3g}" if cell < 999 else f"{float(f'{cell:.3g}'):,.0f}"


def row(*cells):
    print("| " + " | ".join(_shown(c) for c in cells) + " |", flush=True)
