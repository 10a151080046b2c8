"""The arguments that say where jobs run, shared by the commands that have many."""

import argparse

from ..model.errors import InputError
from ..parallel.jobs import Workers


def add_worker_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --jobs and --scheduler."""
    add = parser.add_mutually_exclusive_group().add_argument
    add("--jobs", type=int, metavar="N", help="processes to run at once (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run on a Dask cluster, such as tcp://HOST:8786")


def workers_from_arguments(args: argparse.Namespace) -> Workers:
    """Return the workers that the arguments ask for."""
    if args.jobs is not None and args.jobs < 1:
        raise InputError(f"--jobs is {args.jobs}: give 1 or more")
    if args.scheduler is not None and not args.scheduler.strip():
        raise InputError("--scheduler is empty: give the address that `dask scheduler` prints")
    return args.scheduler or args.jobs
