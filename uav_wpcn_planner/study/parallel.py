"""Jobs on all cores, with a progress bar, in workers that never outlive their parent."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import TypeVar

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from ..model.errors import InputError, PlannerError

Job = TypeVar("Job")
Result = TypeVar("Result")


def worker_count(jobs: int | None) -> int:
    """Return the number of workers asked for, or else the cores that this process may use."""
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs is {jobs}: give 1 or more")
    usable = getattr(os, "sched_getaffinity", None)
    return jobs or (len(usable(0)) if usable else os.cpu_count() or 1)


def run_all(
    work: Callable[[Job], Result],
    jobs: Sequence[Job],
    keep: Callable[[Job, Result], None],
    workers: int,
    done_before: int = 0,
) -> None:
    """Call `keep` with each job and its result, as soon as that is ready."""
    total = done_before + len(jobs)
    workers = min(workers, len(jobs))
    with tqdm(total=total, initial=done_before, unit="plan", disable=None, leave=False) as bar:

        def count(job: Job, result: Result) -> None:
            keep(job, result)
            bar.update()

        if workers > 1:
            _in_workers(work, jobs, count, workers)
        else:
            for job in jobs:
                count(job, work(job))


def _in_workers(
    work: Callable[[Job], Result],
    jobs: Sequence[Job],
    keep: Callable[[Job, Result], None],
    workers: int,
) -> None:
    context = multiprocessing.get_context("spawn")  # a fork could inherit a held BLAS lock
    watched, lifeline = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _start_worker, (watched,))
    try:
        with _ctrl_c_held():
            futures = {pool.submit(work, job): job for job in jobs}
        for future in as_completed(futures):
            keep(futures.pop(future), future.result())
    except BrokenProcessPool:
        raise PlannerError(
            "a worker process died, perhaps for lack of memory: run again with fewer --jobs"
        ) from None
    finally:
        lifeline.close()
        pool.shutdown()
        watched.close()


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """Hold Ctrl-C back. Workers started meanwhile never hear it, so they print no traceback."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(watched: Connection) -> None:
    def leave_with_parent() -> None:
        with suppress(EOFError, OSError):
            watched.recv()  # returns when the parent closes its end, or is killed
        os._exit(0)

    threading.Thread(target=leave_with_parent, daemon=True).start()
    # Each worker has one core. The variables reach libraries that are not loaded yet.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    threadpool_limits(1)
