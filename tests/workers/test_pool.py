import os
import sys
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest

from coprime_cli.errors import RunError
from coprime_cli.workers.pool import Pool


def test_a_worker_goes_on_after_an_error_and_the_pool_after_a_fatal_job():
    with closing(Pool(1)) as pool:
        first = pool.submit(os.getpid, "a job").result()
        with pytest.raises(ValueError, match="invalid literal"):
            pool.submit(partial(int, "x"), "a job").result()
        assert pool.submit(os.getpid, "a job").result() == first
        with pytest.raises(RunError, match=r"died 3 times \(exit code 7\) on the end"):
            pool.submit(partial(os._exit, 7), "the end").result()
        assert pool.submit(os.getpid, "a job").result() != first


def test_workers_start_in_a_python_that_prints_and_has_a_path_object_on_its_path(tmp_path, monkeypatch):
    Path("sitecustomize.py").write_text("print('Loading site settings', end='', flush=True)")
    monkeypatch.setattr(sys, "path", [str(tmp_path), Path("lib"), *sys.path])
    with closing(Pool(2)) as pool:
        assert pool.submit(partial(pow, 2, 5), "a job").result() == 32
