import os
import shutil
from pathlib import Path

from support import start, write_config

import coprime_cli


def test_only_the_first_run_compiles_and_says_so_once_even_if_the_package_is_read_only(tmp_path):
    shutil.copytree(
        Path(coprime_cli.__file__).parent, "coprime_cli", ignore=shutil.ignore_patterns("__pycache__")
    )
    Path("coprime_cli/linalg/compiled/__pycache__").touch()  # unlike permissions, this also stops root
    env = os.environ | {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    env.pop("NUMBA_CACHE_DIR", None)
    config = write_config(estimators=["am"], snr_db=[0, 5])
    for workers, notes, damaged in [(2, 1, False), (1, 0, False), (1, 1, True)]:
        for index in tmp_path.rglob("*fill*.nbi") if damaged else []:
            index.write_bytes(b"")
        process = start("run", config, "--fresh", "--no-plot", "--workers", workers, env=env)
        assert (process.communicate()[1].count("Compiling"), process.returncode) == (notes, 0)

    process = start("plot", "results", "--format", "svg", env=env | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = process.communicate()[1]
    assert "matplotlib.figure" in imported and "llvmlite" not in imported
