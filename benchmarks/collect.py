"""Data and time of one mission in fields that differ from its survey, as planned and collecting.

Run `python benchmarks/collect.py`. It prints the table of docs/collect.md. Times are shares of the
shortest mission that knew each sensor's true place and gain, and did not drift.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from uav_wpcn_planner import load_scenario
from uav_wpcn_planner.execution.collect.mission import CollectOrders, plan_mission
from uav_wpcn_planner.parallel.jobs import run_jobs
from uav_wpcn_planner.sim.drift import Drift
from uav_wpcn_planner.sim.trials import Errors, Tally, Trial, fly_trial

DATA = Path(__file__).parent / "data"
ERRORS = Errors(position_m=1.2, gain_db=1.5, height_m=0)
DRIFTS = {
    "survey errors, PX4 flying low": DATA / "px4_error_low.csv",
    "survey errors, PX4 flying high": DATA / "px4_error_high.csv",
}


def cells(tallies: list[Tally], best_s: list[float]) -> str:
    """Return the mean of the data, the sensors complete and the time, each with its worst."""
    share, complete, took = np.array([(t.share, t.complete, t.flown_s) for t in tallies]).T
    ratio = took / best_s
    return (
        f"{share.mean():.0%} ({share.min():.0%}) | {complete.mean():.3g} ({complete.min():.0f}) | "
        f"{took.mean():.0f} s | {ratio.mean():.2f} ({ratio.max():.2f})"
    )


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default=DATA / "twelve_sensors.yaml")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--jobs", type=int)
    args = parser.parse_args()
    survey, seeds = load_scenario(args.scenario), range(args.seeds)
    exact = Trial(plan_mission(survey), 0, Errors(0, 0, 0), CollectOrders())
    informed = run_jobs(plan_mission, [ERRORS.field(survey, seed) for seed in seeds], args.jobs)
    best_s = [plan.scenario.period_s for plan in informed]
    fields = {"as surveyed": ([exact], [exact.plan.scenario.period_s])}
    for name, path in DRIFTS.items():
        rough = replace(exact, errors=ERRORS, drift=Drift.load(path))
        fields[name] = [replace(rough, seed=seed) for seed in seeds], best_s
    print("| field | flight | data | sensors complete | time | over the shortest |")
    print("|---" * 6 + "|")
    for name, (trials, shortest_s) in fields.items():
        planned, collecting = zip(*run_jobs(fly_trial, trials, args.jobs), strict=True)
        print(f"| {name} | as planned | {cells(list(planned), shortest_s)} |")
        print(f"| | `--collect` | {cells(list(collecting), shortest_s)} |", flush=True)


if __name__ == "__main__":
    main()
