import os
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

import coprime_cli
from coprime_cli.process import tune_process

settings.register_profile("seeded", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("seeded")
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the tests themselves fill the cores
threadpool_limits(1)
os.environ["SLURM_CPUS_PER_TASK"] = "1"  # a test that wants workers asks for them
# The commands that tests start use this copy of the package too, and so its compiled loops.
os.environ["PYTHONPATH"] = os.pathsep.join(
    [str(Path(coprime_cli.__file__).parents[1]), os.environ.get("PYTHONPATH", "")]
).rstrip(os.pathsep)
tune_process()


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def coprime(monkeypatch, capsys):
    """Call the command in this process, and get (exit code, standard output, standard error)."""
    from coprime_cli.cli.app import main

    def call(*arguments):
        monkeypatch.setattr("sys.argv", ["coprime", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main()
        return (stop.value.code, *capsys.readouterr())

    return call


@pytest.fixture
def computed(monkeypatch):
    """The (label, trial) pairs that one worker really computes."""
    from coprime_cli.workers import here

    seen, run_block = [], here.run_block

    def spy(block):
        seen.extend((estimator.label, trial) for estimator in block.estimators for trial in block.trials)
        return run_block(block)

    monkeypatch.setattr(here, "run_block", spy)
    return seen
