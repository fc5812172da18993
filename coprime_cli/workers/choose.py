"""Which back end a run gets."""

from coprime_cli.workers.backend import Backend
from coprime_cli.workers.cluster import Cluster
from coprime_cli.workers.here import InProcess
from coprime_cli.workers.pool import Pool
from coprime_cli.workers.processes import Processes


def open_backend(pool: Pool, scheduler: str | None) -> Backend:
    if scheduler is not None:
        return Cluster(scheduler)
    return Processes(pool) if pool.count > 1 else InProcess()
