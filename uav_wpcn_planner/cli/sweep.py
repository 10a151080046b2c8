"""Vary scenario values over methods and random fields, and write a CSV and a plot."""

import argparse
import sys
from collections import Counter
from pathlib import Path

from ..model.errors import InputError
from ..parallel.jobs import run_jobs
from .options import add_scenario_arguments, input_files, scenario_from_arguments
from .workers import add_worker_arguments, workers_from_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.epilog = "An interrupted sweep keeps its finished rows, and the same command resumes it."
    add_scenario_arguments(parser)
    add = parser.add_argument
    add(
        "--vary",
        action="append",
        required=True,
        metavar="KEY=VALUES",
        help="a dotted scenario key, field.users or field.side_m, with a list (period_s=2,4,8) "
        "or FIRST:LAST:STEP (period_s=2:12:2); give it again for a grid",
    )
    add(
        "--methods",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="any of static, hover_fly, scp and joint (default: joint)",
    )
    add("--fields", type=int, default=0, metavar="N", help="use N random fields of users")
    add("--seed", type=int, default=0, help="of the fields and the methods (default: 0)")
    add_worker_arguments(parser)
    add("-o", "--output", default="sweep.csv", metavar="CSV", help="default: sweep.csv")
    add("--plot", metavar="FILE", help="a .png, .svg or .pdf (default: the CSV's name, .png)")


def run(args: argparse.Namespace) -> int:
    """Solve the runs that the CSV lacks, then draw it. Exit 1 if any failed or none has a plan."""
    from ..formats.output import check_output, write_bytes
    from ..report.style import picture_format
    from ..study.curves import sweep_picture
    from ..study.grid import parse_axis
    from ..study.sweep import Sweep, solve
    from ..study.table import open_table

    path = Path(args.output).expanduser()
    check_output(path, *input_files(args))
    if path.suffix.lower() != ".csv":
        raise InputError(f"{path}: a sweep writes CSV: end the name in .csv, and see --plot")
    picture = Path(args.plot or path.with_suffix(".png")).expanduser()
    kind, workers = picture_format(picture), workers_from_arguments(args)
    check_output(picture, *input_files(args))
    methods = tuple(" ".join(args.methods or ["joint"]).replace(",", " ").split())
    axes = tuple(map(parse_axis, args.vary))
    sweep = Sweep(scenario_from_arguments(args), axes, methods, args.fields, args.seed)
    total = len(sweep.runs)
    with open_table(sweep, path) as table:
        if picture.is_file() and sweep.fingerprint.encode() not in picture.read_bytes():
            raise InputError(
                f"{picture} is not this sweep's plot, and is left as it is: "
                "choose another name with --plot, or remove the file"
            )
        left = [run for run in sweep.runs if run.labels["run"] not in table.rows]
        if table.rows:
            print(f"{path} has {len(table.rows)} of {total} rows already", flush=True)
        try:
            run_jobs(solve, left, workers, lambda _, row: table.add(row), unit="plan")
        except KeyboardInterrupt:
            print(f"uav-wpcn: stopped: the same command resumes from {path}", file=sys.stderr)
            raise
        table.sort()
    rows = table.in_order()
    write_bytes(picture, sweep_picture(sweep, rows, kind))
    counts = Counter(row["status"] for row in rows)
    print(f"wrote {path} ({', '.join(f'{n} {name}' for name, n in counts.items())}) and {picture}")
    for status in (status for status in counts if status != "ok"):
        row = next(row for row in rows if row["status"] == status)
        print(f"first {status}: run {row['run']}, {row['method']}: {row['reason']}")
    return int(bool(counts["failed"]) or not counts["ok"])
