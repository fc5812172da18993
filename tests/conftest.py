import os

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("seeded")
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the tests themselves fill the cores
threadpool_limits(1)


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
