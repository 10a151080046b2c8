"""`sim --trials`: one mission in many fields that differ from its survey."""

import argparse
from dataclasses import asdict
from typing import Any

from ..execution.collect.mission import CollectOrders, plan_mission
from ..model.scenario import Scenario
from ..parallel.jobs import run_jobs
from ..report.collection.trials import trials_table, write_trials_picture
from ..sim.drift import Drift
from ..sim.trials import Errors, Trial, fly_trial
from .workers import workers_from_arguments


def run_trials(args: argparse.Namespace, scenario: Scenario) -> dict[str, Any]:
    """Print the spread of the trials, plot it if asked, and return them ready for JSON."""
    if args.plot:
        from ..report.style import picture_format

        picture_format(args.plot)
    given = {
        "position_m": args.position_error,
        "gain_db": args.gain_error,
        "height_m": args.height_error,
    }
    errors = Errors(**{name: value for name, value in given.items() if value is not None})
    endurance_s, drift = scenario.uav.endurance_s, Drift.load(args.drift)
    orders = CollectOrders(args.search_radius or CollectOrders.search_radius_m, endurance_s)
    workers = workers_from_arguments(args)
    plan = plan_mission(scenario, args.method, seed=args.seed)
    print(
        f"the shortest mission takes {plan.scenario.period_s:.1f} s; {args.trials} trials, with "
        f"errors of {errors.position_m:g} m in position, {errors.gain_db:g} dB in gain and "
        f"{errors.height_m:g} m in height",
        flush=True,
    )
    rough = drift, args.rician_k_db, args.lag or 0.0, args.gust or 0.0
    seeds = range(args.seed, args.seed + args.trials)
    trials = [Trial(plan, seed, errors, orders, *rough) for seed in seeds]
    pairs = run_jobs(fly_trial, trials, workers, unit="trial")
    print(*trials_table(pairs, len(scenario.users)), sep="\n")
    if args.plot:
        write_trials_picture(pairs, plan.scenario, endurance_s, args.plot)
    return {
        "planned_s": plan.scenario.period_s,
        "errors": asdict(errors),
        "trials": [
            {"seed": seed, "as_planned": asdict(planned), "collecting": asdict(collecting)}
            for seed, (planned, collecting) in zip(seeds, pairs, strict=True)
        ],
    }
