"""Run one function on many jobs, wherever the workers are."""

import os
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")
# A number of processes, the address of a Dask scheduler, or None for a process on each core.
Workers = int | str | None


def run_jobs(
    work: Callable[[Job], Result],
    jobs: Sequence[Job],
    workers: Workers = None,
    keep: Callable[[Job, Result], None] | None = None,
    unit: str | None = None,
) -> list[Result]:
    """Return `work(job)` for each job, in order. Jobs start in order too.

    `work` must be importable from its module, and jobs and results must pickle. `keep` is called
    once with each job and its result, as soon as that is ready. With a `unit`, such as "plan", a
    terminal shows a progress bar. An error or Ctrl-C drops the jobs that are left.
    """
    from tqdm import tqdm

    from .cluster import on_cluster
    from .processes import in_processes

    if not jobs:
        return []
    if isinstance(workers, str):
        finished = on_cluster(work, jobs, workers)
    elif (processes := min(workers or _cores(), len(jobs))) > 1:
        finished = in_processes(work, jobs, processes)
    else:
        finished = ((number, work(job)) for number, job in enumerate(jobs))
    results = {}
    bar = tqdm(total=len(jobs), unit=unit or "", disable=None if unit else True, leave=False)
    with bar, closing(finished):
        for number, result in finished:
            results[number] = result
            if keep is not None:
                keep(jobs[number], result)
            bar.update()
    return [results[number] for number in range(len(jobs))]


def _cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1
