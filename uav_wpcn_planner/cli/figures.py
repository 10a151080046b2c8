"""Regenerate the paper's result figures, with `joint` beside the paper's methods."""

import argparse
from pathlib import Path

from ..model.errors import InputError
from .workers import add_worker_arguments, workers_from_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    add = parser.add_argument
    add("-o", "--output", default="figures", metavar="FOLDER", help="default: figures")
    add("--format", choices=("png", "svg", "pdf"), default="png", help="default: png")
    add(
        "--only",
        type=int,
        choices=range(2, 10),
        nargs="+",
        action="extend",
        metavar="N",
        help="only these, by their numbers in the paper, from 2 to 9",
    )
    add_worker_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Write each figure, and its numbers as CSV."""
    from ..study.figures import write_figures

    folder, workers = Path(args.output).expanduser(), workers_from_arguments(args)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be made a folder ({error.strerror}): choose another with -o"
        ) from None
    for path in write_figures(folder, args.only or (), args.format, workers):
        print(f"wrote {path} and its .csv")
    return 0
