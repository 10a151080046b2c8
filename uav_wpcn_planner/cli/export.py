"""Write a plan, or each sortie, as a QGroundControl mission, a CSV table or a GeoJSON map."""

import argparse
import json
import math
from pathlib import Path

from ..formats.scenario.linked import MAX_REACH_M
from ..model.campaign import Campaign
from ..model.errors import InputError
from ..model.plan import Plan
from ..model.scenario import Origin

_SUFFIXES = (".plan", ".csv", ".geojson")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the plan, the output and where on Earth the plan lies."""
    parser.add_argument("plan", metavar="PLAN", help="a file from `plan -o` or `campaign -o`")
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help=f"its suffix picks the format: {', '.join(_SUFFIXES)} (default: PLAN's name, .plan)",
    )
    parser.add_argument(
        "--origin",
        nargs=2,
        type=float,
        metavar=("LATITUDE", "LONGITUDE"),
        help="where x = y = 0 lies, in degrees (default: the scenario's origin)",
    )


def run(args: argparse.Namespace) -> int:
    """Write one file for a plan, or one for each sortie of a campaign, if it passes evaluation."""
    from ..formats.campaign import load_plan_or_campaign
    from ..formats.output import check_output, write_text
    from ..formats.source import about
    from ..model.campaign_evaluation import evaluate_campaign
    from ..model.evaluation import evaluate

    made = load_plan_or_campaign(args.plan)
    output = Path(args.output or Path(args.plan).with_suffix(".plan"))
    suffix = output.suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(f"{output}: end the name in one of {', '.join(_SUFFIXES)}")
    plans = {output: made} if isinstance(made, Plan) else _by_sortie(made, output)
    for path in plans:
        check_output(path, args.plan)
    origin = Origin(*args.origin) if args.origin else made.scenario.origin
    with about(args.plan):
        for fault in (evaluate(made) if isinstance(made, Plan) else evaluate_campaign(made)).faults:
            raise InputError(f"{fault}: plan again")
        files = {path: _render(plan, origin, suffix) for path, plan in plans.items()}
    for path, (text, remark) in files.items():
        write_text(path, text)
        print(f"Wrote {path}{remark}")
    if suffix == ".plan":
        print(
            "A waypoint mission follows the route but does not keep the schedule's time, so it "
            "does not deliver the planned throughput. The PX4 bridge does both."
        )
        if isinstance(made, Campaign) and len({sortie.vehicle for sortie in made.sorties}) > 1:
            print("Nor do missions keep vehicles apart: fly them one at a time.")
    return 0


def _by_sortie(campaign: Campaign, output: Path) -> dict[Path, Plan]:
    """Return the plans under names that sort in the order of their start."""
    digits = len(str(len(campaign.sorties)))
    return {
        output.with_stem(f"{output.stem}-sortie{n:0{digits}}-vehicle{s.vehicle + 1}"): s.plan
        for n, s in enumerate(campaign.sorties, 1)
    }


def _render(plan: Plan, origin: Origin | None, suffix: str) -> tuple[str, str]:
    """Return the file's text, and what to tell the user after its name."""
    from ..formats.export.mission import mission_to_dict
    from ..formats.export.plan_map import plan_to_geojson
    from ..formats.export.timetable import timetable_csv

    if suffix == ".csv" and origin is None:
        return timetable_csv(plan, origin), "."
    if (away_m := min(map(math.hypot, *plan.trajectory.xy_m.T))) > MAX_REACH_M:
        raise InputError(
            f"the route lies {away_m / 1000:.0f} km from x = y = 0, as map coordinates would: "
            "plan again with --crs, such as --crs EPSG:32633"
        )
    if suffix == ".csv":
        return timetable_csv(plan, origin), "."
    if origin is None:
        raise InputError(
            "the scenario has no origin, so its place on Earth is unknown: "
            "add --origin LATITUDE LONGITUDE"
        )
    if suffix == ".geojson":
        return json.dumps(plan_to_geojson(plan, origin), ensure_ascii=False) + "\n", "."
    content = mission_to_dict(plan, origin)
    latitude, longitude, _ = content["mission"]["plannedHomePosition"]
    return json.dumps(content, indent=2) + "\n", (
        f": {len(content['mission']['items'])} items, for a take-off at "
        f"{latitude:.7f}, {longitude:.7f}."
    )
