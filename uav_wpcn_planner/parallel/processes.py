"""Jobs in worker processes that never outlive their parent."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from types import ModuleType
from typing import Any

from threadpoolctl import threadpool_limits

from ..model.errors import PlannerError


def in_processes(
    work: Callable[[Any], Any], jobs: Sequence[Any], count: int
) -> Generator[tuple[int, Any], None, None]:
    """Yield each job's index and result as it finishes. Closing this ends the workers at once."""
    context = multiprocessing.get_context("spawn")  # a fork could inherit a held BLAS lock
    watched, lifeline = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(count, context, _start_worker, (watched,))
    try:
        with _ctrl_c_held(), _script_hidden():
            futures = {pool.submit(work, job): number for number, job in enumerate(jobs)}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()
    except BrokenProcessPool:
        raise PlannerError(
            "a worker process died, perhaps for lack of memory: run again with fewer --jobs"
        ) from None
    finally:
        lifeline.close()
        pool.shutdown()
        watched.close()


@contextmanager
def _script_hidden() -> Iterator[None]:
    """Keep new workers from running the caller's script again, so it needs no `__main__` guard."""
    script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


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
