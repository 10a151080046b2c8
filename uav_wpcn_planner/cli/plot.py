"""Draw a plan as PNG, SVG or PDF, or as an HTML report that replays the flight."""

import argparse
from pathlib import Path

from ..formats.output import check_output
from ..formats.plan import FORMAT, MAX_PLAN_BYTES, load_plan
from ..formats.source import about, read_bytes
from ..model.errors import InputError
from ..model.plan import Plan
from ..solve.planner import METHODS, plan
from .options import add_scenario_arguments, input_files, scenario_from_arguments
from .plan import progress_bar

_PICTURES = ("route", "schedule", "speed", "energy", "rates")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.usage = "%(prog)s PLAN|SCENARIO [-o FILE ...] [--only PICTURE ...] [options]"
    parser.epilog = "A plan file is drawn as it is. A scenario is planned first."
    add_scenario_arguments(parser)
    add = parser.add_argument
    add("--method", choices=METHODS, help="the method that plans a scenario (default: joint)")
    add(
        "-o",
        "--output",
        type=Path,
        nargs="+",
        action="extend",
        metavar="FILE",
        help="files that end in .png, .svg, .pdf or .html (default: NAME.png and NAME.html)",
    )
    add(
        "--only",
        choices=_PICTURES,
        nargs="+",
        action="extend",
        metavar="PICTURE",
        help=f"draw only these, from {', '.join(_PICTURES)}; the HTML report always has all",
    )


def run(args: argparse.Namespace) -> int:
    """Write each output file."""
    from ..report.html import write_report
    from ..report.sheet import write_picture
    from ..report.style import FORMATS, picture_format

    name = Path(args.scenario or args.users or "plan").stem
    paths = args.output or [Path(f"{name}.png"), *([] if args.only else [Path(f"{name}.html")])]
    kinds = [picture_format(path, (*FORMATS, "html")) for path in paths]
    for path in paths:
        check_output(path, *input_files(args))
    made = _plan(args)
    for path, kind in zip(paths, kinds, strict=True):
        if kind == "html":
            write_report(made, path)
        else:
            write_picture(made, path, args.only or ())
        print(f"wrote {path}")
    return 0


def _plan(args: argparse.Namespace) -> Plan:
    if not _is_plan_file(args.scenario):
        scenario = scenario_from_arguments(args)
        with progress_bar() as progress, about(args.scenario or args.users):
            return plan(scenario, args.method or "joint", progress=progress)
    own = ("scenario", "output", "only", "run")
    for name, value in vars(args).items():
        if name not in own and value is not None:
            raise InputError(
                f"{args.scenario} is a finished plan, which --{name.replace('_', '-')} cannot "
                "change: drop the option, or give a scenario"
            )
    return load_plan(args.scenario)


def _is_plan_file(source: str | None) -> bool:
    if source is None or not Path(source).is_file():
        return False
    with about(source):
        text = read_bytes(source, MAX_PLAN_BYTES).replace(b"\0", b"")  # UTF-16 has zero bytes
    return f'"{FORMAT}"'.encode() in text
