"""Run a study: blocks of trials on all cores, then the tables."""

from collections import defaultdict
from contextlib import ExitStack

import numpy as np
from loky import ProcessPoolExecutor, cpu_count
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from coprime_cli.experiment import notices
from coprime_cli.experiment.blocks import Block, Outcome, block_size, run_block
from coprime_cli.experiment.plan import Row, Study
from coprime_cli.experiment.tables import summarize_point, write_tables


def run_study(study: Study, *, workers: int | None = None, quiet: bool = False) -> list[Row]:
    """Compute every trial, write the tables, and return the rows of results.csv."""
    config = study.config
    for notice in notices.about_config(study):
        notices.warn(notice)
    blocks = [
        Block(point.scene, config.seed, range(config.trials)[start : start + size], tuple(config.estimators))
        for point in study.points
        for size in [block_size(point.scene)]
        for start in range(0, config.trials, size)
    ]
    workers = min(workers or cpu_count(), len(blocks))
    done = defaultdict(list)
    with ExitStack() as stack:
        stack.enter_context(threadpool_limits(1))
        pool = ProcessPoolExecutor(workers, env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"})
        stack.callback(pool.shutdown, kill_workers=True)
        bar = stack.enter_context(tqdm(total=config.trials * len(study.points), unit="trial", disable=quiet))
        outcomes = (pool.map if workers > 1 else map)(run_block, blocks)
        for block, outcome in zip(blocks, outcomes, strict=True):
            done[block.scene].append(outcome)
            bar.update(len(block.trials))
    summaries = []
    for point in study.points:
        joined = {
            e.label: Outcome(np.concatenate([o.records for o in p]), sum(o.seconds for o in p), p[0].norms)
            for e, p in zip(config.estimators, zip(*done[point.scene], strict=True), strict=True)
        }
        summaries.append(summarize_point(point, joined))
    rows = write_tables(study, summaries, complete=True)
    for notice in notices.about_results(study, rows):
        notices.warn(notice)
    return rows
