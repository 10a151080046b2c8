"""Jobs on a Dask cluster. Its scheduler gives a lost worker's jobs to the others."""

import pickle
import threading
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any

from threadpoolctl import threadpool_limits

from ..model.errors import InputError, InputNote, PlannerError

# Jobs are sent a few at a time: each holds its scenario in the scheduler's memory, and Dask
# blames a worker's death on every job that was waiting there.
_JOBS_A_THREAD = 2
_ONE_AT_A_TIME = threading.Lock()


def on_cluster(
    work: Callable[[Any], Any], jobs: Sequence[Any], address: str
) -> Generator[tuple[int, Any], None, None]:
    """Yield each job's index and result, once, as it finishes. Closing this cancels the rest."""
    with _connect(address) as client:
        from distributed import KilledWorker, as_completed

        left, numbers, finished = enumerate(jobs), dict[Any, int](), as_completed(loop=client.loop)
        try:
            _note_idle_time(client.nthreads(), address)
            while True:
                threads = sum(client.nthreads().values()) or 1  # workers may come and go
                for number, job in islice(left, max(_JOBS_A_THREAD * threads - len(numbers), 0)):
                    # As bytes, since Dask would take a tuple or a list in a job for its own graph.
                    future = client.submit(_alone, pickle.dumps((work, job)), pure=False)
                    numbers[future] = number
                    finished.add(future)
                if not numbers:
                    return
                future = next(finished)
                yield numbers.pop(future), future.result()
        except PlannerError:
            raise
        except KilledWorker:
            raise PlannerError(
                "one job was on several workers when they died, perhaps for lack of memory: "
                "give each worker more, and run again"
            ) from None
        except (CancelledError, OSError):
            raise PlannerError(
                f"the scheduler at {address} was lost: start it, and run again"
            ) from None
        except Exception as error:
            raise PlannerError(
                f"the cluster could not run a job ({type(error).__name__}: {error}): install the "
                "same uav_wpcn_planner and Python on the scheduler and on every worker"
            ) from error


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a cluster needs Dask: pip install 'uav_wpcn_planner[cluster]', or leave out "
            "--scheduler"
        ) from None
    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}): give the address that "
            "`dask scheduler` prints"
        ) from None


def _note_idle_time(threads: dict[str, int], address: str) -> None:
    if not threads:
        text = f"the scheduler at {address} has no workers yet: waiting for one"
    elif max(threads.values()) > 1:
        text = (
            "a worker runs one job at a time, however many threads it has: to use every core, "
            "start workers with --nworkers CORES --nthreads 1"
        )
    else:
        return
    warnings.warn(text, InputNote, stacklevel=2)


def _alone(call: bytes) -> Any:
    """Run one job. Jobs catch warnings, which threads share, so they take turns in a process."""
    work, job = pickle.loads(call)
    with _ONE_AT_A_TIME, threadpool_limits(1):
        return work(job)
