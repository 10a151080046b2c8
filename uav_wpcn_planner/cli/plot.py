"""Draw a plan or a campaign as PNG, SVG or PDF, or as an HTML report that replays it."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from ..formats.campaign import load_plan_or_campaign, planned_format
from ..formats.output import check_output
from ..formats.source import about
from ..model.campaign import Campaign
from ..model.errors import InputError
from ..model.plan import Plan
from ..solve.planner import METHODS, plan
from .options import add_scenario_arguments, input_files, refuse_changes, scenario_from_arguments
from .plan import progress_bar

_PICTURES = {
    "plan": ("route", "profile", "schedule", "speed", "height", "energy", "rates"),
    "campaign": ("route", "schedule", "data", "separation"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.usage = "%(prog)s PLAN|CAMPAIGN|SCENARIO [-o FILE ...] [--only PICTURE ...] [options]"
    parser.epilog = "A plan or campaign file is drawn as it is. A scenario is planned first."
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
        choices=sorted({name for names in _PICTURES.values() for name in names}),
        nargs="+",
        action="extend",
        metavar="PICTURE",
        help="draw only these; the HTML report always has all. "
        + " ".join(f"A {kind} has {', '.join(names)}." for kind, names in _PICTURES.items()),
    )
    add("--sortie", type=int, metavar="N", help="draw this sortie of a campaign, as a plan")


def run(args: argparse.Namespace) -> int:
    """Write each output file."""
    from ..report.style import FORMATS, picture_format

    name = Path(args.scenario or args.users or "plan").stem
    name += f"_sortie{args.sortie}" if args.sortie else ""
    paths = args.output or [Path(f"{name}.png"), *([] if args.only else [Path(f"{name}.html")])]
    kinds = [picture_format(path, (*FORMATS, "html")) for path in paths]
    for path in paths:
        check_output(path, *input_files(args))
    made = _chosen(_read(args) if planned_format(args.scenario) else None, args)
    for path, kind in zip(paths, kinds, strict=True):
        _write(made, path, kind, args.only or ())
        print(f"wrote {path}")
    return 0


def _write(made: Plan | Campaign, path: Path, kind: str, only: Sequence[str]) -> None:
    from ..report.campaign.html import write_campaign_report
    from ..report.campaign.sheet import write_campaign_picture
    from ..report.html import write_report
    from ..report.sheet import write_picture

    if isinstance(made, Campaign) and kind == "html":
        write_campaign_report(made, path)
    elif isinstance(made, Campaign):
        write_campaign_picture(made, path, only)
    elif kind == "html":
        write_report(made, path)
    else:
        write_picture(made, path, only)


def _chosen(read: Plan | Campaign | None, args: argparse.Namespace) -> Plan | Campaign:
    """Return what is to be drawn: what was read, one of its sorties, or else a new plan."""
    if args.sortie is not None:
        if not isinstance(read, Campaign):
            raise InputError("--sortie is for a campaign file: give one, or drop the option")
        if not 1 <= args.sortie <= len(read.sorties):
            raise InputError(f"--sortie is {args.sortie}: give 1 to {len(read.sorties)}")
        read = read.sorties[args.sortie - 1].plan
    kind = "campaign" if isinstance(read, Campaign) else "plan"
    for name in args.only or ():
        if name not in _PICTURES[kind]:
            raise InputError(
                f"a {kind} has no picture called {name}: choose from {', '.join(_PICTURES[kind])}"
                + ", or draw one flight with --sortie N" * (kind == "campaign")
            )
    if read is not None:
        return read
    scenario = scenario_from_arguments(args)
    with progress_bar() as progress, about(args.scenario or args.users):
        return plan(scenario, args.method or "joint", progress=progress)


def _read(args: argparse.Namespace) -> Plan | Campaign:
    refuse_changes(args, "method")
    return load_plan_or_campaign(args.scenario)
