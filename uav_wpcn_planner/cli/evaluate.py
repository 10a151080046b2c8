"""Check a plan file in continuous time, and print what it delivers and needs."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the plan, and the scenario to hold it to."""
    parser.add_argument("plan", metavar="PLAN", help="a plan file from `uav-wpcn plan -o`")
    parser.add_argument(
        "--scenario", help="check against this scenario, with the same user ids, not the plan's own"
    )


def run(args: argparse.Namespace) -> int:
    """Print the summary and each fault. Exit 1 if there is a fault."""
    from dataclasses import replace

    from ..formats.plan import load_plan
    from ..formats.scenario import load_scenario
    from ..formats.source import about
    from ..model.evaluation import evaluate
    from ..report.summary import summary

    plan = load_plan(args.plan)
    scenario = load_scenario(args.scenario) if args.scenario else None
    with about(args.scenario or args.plan):
        result = evaluate(plan, scenario)
    print(summary(replace(plan, scenario=scenario or plan.scenario), result))
    for fault in result.faults:
        print(f"fault: {fault}")
    if result.valid:
        print("The plan keeps every limit and delivers what it states.")
    print("The upper bound is as the file states it, and was not checked.")
    return int(not result.valid)
