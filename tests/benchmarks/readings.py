"""Random scenes in random forms: how many are read rightly, warned of, refused, or silently wrong."""

import io
import os
import sys
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.insert(0, str(Path(__file__).parent.parent))
from saved import outcome

from coprime_cli.cli.app import main


def call(*arguments):
    sys.argv = ["coprime", *map(str, arguments)]
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        try:
            main()
        except SystemExit as stop:
            return stop.code, out.getvalue(), err.getvalue()


def survey(seeds):
    counts = Counter()
    for seed in seeds:
        verdict, facts = outcome(call, seed)
        group = "with an offset" if facts["kind"] == "offset" else "clean"
        counts[group, "Q < 8" if facts["count"] < 8 else "Q ≥ 8", verdict] += 1
        if verdict != "right" and "-v" in ARGUMENTS:
            print(seed, verdict, {key: value for key, value in facts.items() if key != "flags"})
    verdicts = ["right", "right, warned", "wrong, warned", "refused", "wrong"]
    print("| scenes | snapshots |", " | ".join(verdicts), "|")
    for group in sorted({key[:2] for key in counts}):
        print("|", " | ".join([*group, *(str(counts[*group, verdict]) for verdict in verdicts)]), "|")


if __name__ == "__main__":
    ARGUMENTS = sys.argv[1:]
    with TemporaryDirectory() as scratch:
        os.chdir(scratch)
        survey(range(100_000, 104_000) if "--tune" not in ARGUMENTS else range(2500))
        os.chdir(Path.home())
