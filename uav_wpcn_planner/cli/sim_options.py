"""The options of `sim`, and which of them go together."""

import argparse
from collections.abc import Callable
from pathlib import Path

from ..model.errors import InputError
from .options import add_scenario_arguments, input_files
from .workers import add_worker_arguments

_KINEMATIC_ONLY = ("speed", "lag", "gust", "drift", "no_ros", "trials")
_TRIALS_ONLY = ("position_error", "height_error", "gain_error", "plot", "jobs", "scheduler")
_COLLECT_ONLY = ("search_radius", "found", "left")
_OUTPUTS = ("result", "report", "found", "left", "plot")


def _within(kind: Callable[[str], float], low: float, high: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            if low <= kind(text) <= high:
                return kind(text)
        except ValueError:
            pass
        noun = "whole number" if kind is int else "number"
        raise argparse.ArgumentTypeError(f"{text!r} is not a {noun} from {low} to {high}")

    return parse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_scenario_arguments(parser)
    add = parser.add_argument
    add("--method", default="joint", help="joint (the default), scp, hover_fly or static")
    add("--periods", type=_within(int, 1, 10**9), metavar="N", help="default: 2, or 1 on PX4")
    add("--speed", type=_within(float, 0.01, 10**6), metavar="X", help="at most X times real time")
    add("--seed", type=_within(int, 0, 2**31 - 1), default=0, help="of planner, fading and gusts")
    add("--result", type=Path, metavar="FILE", help="write the last period's figures as JSON")
    add("--report", type=Path, metavar="FILE", help="write an HTML replay, flown against planned")
    add("--vehicle", choices=("kinematic", "px4"), default="kinematic", help="default: kinematic")
    add("--mavlink", metavar="URL", help="where PX4 SITL is; default: udpin:127.0.0.1:14540")
    add("--system-id", type=_within(int, 1, 255), metavar="N", help="which PX4, of several")
    add("--no-ros", action="store_true", help="run the same loop without the ROS 2 nodes")
    add = parser.add_argument_group("staying until the data is in").add_argument
    add("--collect", action="store_true", help="fly once, until every sensor's data_bytes are in")
    add("--search-radius", type=_within(float, 0.5, 50), metavar="M", help="default: 8")
    add("--found", type=Path, metavar="FILE", help="write the sensors as they were found, as CSV")
    add("--left", type=Path, metavar="FILE", help="write the sensors that still hold data, as CSV")
    add = parser.add_argument_group("trials of that flight, in seeded fields").add_argument
    add("--trials", type=_within(int, 1, 10**5), metavar="N", help="print the spread of N flights")
    add("--position-error", type=_within(float, 0, 50), metavar="M", help="each axis; default: 1.2")
    add("--height-error", type=_within(float, 0, 10), metavar="M", help="default: 0.3")
    add("--gain-error", type=_within(float, 0, 10), metavar="DB", help="default: 1.5")
    add("--plot", type=Path, metavar="FILE", help="draw the spread, as PNG, SVG or PDF")
    add_worker_arguments(parser)
    add = parser.add_argument_group("a field that differs from the plan").add_argument
    add("--drift", type=Path, metavar="FILE", help="true less reported position, against time")
    add("--truth", metavar="SCENARIO", help="the users' true positions and gains")
    add("--rician-k-db", type=_within(float, -30, 100), metavar="DB", help="fading's K-factor")
    add("--gust", type=_within(float, 0, 20), metavar="MPS", help="gusts, as RMS wind speed")
    add("--lag", type=_within(float, 0, 10), metavar="S", help="the vehicle's time constant")
    add("--no-feedback", action="store_true", help="learn no gains, and keep the first plan")
    add("--reserve", type=_within(float, 0, 0.9), metavar="SHARE", help="harvest to leave unspent")


def check_options(args: argparse.Namespace, is_campaign: bool) -> None:
    """Refuse an option that would do nothing."""
    one_flight = ("truth", "report", "found", "left", "speed", "reserve")
    one_plan = ("trials", "report", "periods", "no_feedback", "reserve", "system_id")
    if is_campaign and args.method != "joint":
        raise InputError("--method is not for a campaign, whose sorties are joint's: drop it")
    for applies, names, why in (
        (is_campaign, one_plan, "is not for a campaign: drop it"),
        (args.vehicle == "px4", _KINEMATIC_ONLY, "is for the kinematic vehicle, not PX4: drop it"),
        (not args.trials, _TRIALS_ONLY, "is for trials: add --trials N"),
        (
            not (args.collect or args.trials or is_campaign),
            _COLLECT_ONLY,
            "is for collecting: add --collect",
        ),
        (args.trials, one_flight, "is for one flight: drop it, or --trials"),
        (args.collect or args.trials, ("periods", "no_feedback"), "is not for collecting: drop it"),
    ):
        for name in names if applies else ():
            if vars(args)[name] is not None and vars(args)[name] is not False:
                raise InputError(f"--{name.replace('_', '-')} {why}")


def check_outputs(args: argparse.Namespace) -> None:
    """Refuse an output that cannot be written, is an input, or is named twice."""
    from ..formats.output import check_output

    named: dict[Path, str] = {}
    for name in _OUTPUTS:
        if path := vars(args)[name]:
            check_output(path, *input_files(args), args.truth, args.drift)
            if (first := named.setdefault(path.resolve(), name)) != name:
                raise InputError(f"--{first} and --{name} name the same file: give each its own")
