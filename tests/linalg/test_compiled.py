import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import start, write_config

import coprime_cli


@pytest.mark.skipif(os.name == "nt", reason="Windows' cache folder cannot be moved by a variable")
@pytest.mark.slow
def test_only_the_first_run_compiles_and_says_so_once_even_if_the_package_is_read_only(tmp_path):
    shutil.copytree(
        Path(coprime_cli.__file__).parent, "coprime_cli", ignore=shutil.ignore_patterns("__pycache__")
    )
    Path("coprime_cli/linalg/compiled/__pycache__").touch()  # unlike permissions, this also stops root
    env = os.environ | {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    env.pop("NUMBA_CACHE_DIR", None)
    config = write_config(estimators=["am"], snr_db=[0, 5])

    def zero_a_page(content):
        return content[:4096] + bytes(4096) + content[8192:]

    def of_another_kernel(_):  # as a write that was cut short can leave under a reused name
        return next(tmp_path.rglob("*.gather.*.kernel")).read_bytes()

    steps = [(2, 1, None), (1, 0, None), (1, 1, zero_a_page), (1, 1, of_another_kernel), (1, 0, None)]
    for workers, notes, damage in steps:
        if damage:
            (kernel,) = tmp_path.rglob("*.fill.*.kernel")
            kernel.write_bytes(damage(kernel.read_bytes()))
        process = start("run", config, "--fresh", "--no-plot", "--workers", workers, env=env)
        assert (process.communicate()[1].count("Compiling"), process.returncode) == (notes, 0)

    process = start("plot", "results", "--format", "svg", env=env | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = process.communicate()[1]
    assert "matplotlib.figure" in imported and "llvmlite" not in imported


@pytest.mark.slow
def test_each_processor_has_its_own_file_and_one_that_cannot_be_used_costs_only_time(tmp_path):
    def compiles(before="", **more):
        script = f"{before}import numpy, coprime_cli.linalg.toeplitz as t; assert t.toeplitz(numpy.ones((1, 1))) == 1"
        script = f"import logging, pathlib; logging.basicConfig(level='INFO')\n{script}"
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)} | more
        done = subprocess.run(
            [sys.executable, "-c", script], env=env, capture_output=True, text=True, check=True
        )
        return "Compiling" in done.stderr

    assert [compiles(), compiles(NUMBA_CPU_NAME="generic"), compiles()] == [True, True, False]
    assert len(list(tmp_path.rglob("*.kernel"))) == 2
    assert compiles(NUMBA_OPT="0")  # or its slow loops would serve the later runs
    in_use = """
def refusing(method):  # as Windows does while another process has the file
    def call(path, *more):
        if "kernel" in path.name:
            raise PermissionError(13, "in use")
        return method(path, *more)
    return call
pathlib.Path.read_bytes, pathlib.Path.replace = map(refusing, (pathlib.Path.read_bytes, pathlib.Path.replace))
"""
    assert compiles(in_use)
