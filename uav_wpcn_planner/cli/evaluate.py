"""Check a plan or a campaign in continuous time, and print what it delivers and needs."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the plan, and the scenario to hold it to."""
    parser.add_argument("plan", metavar="PLAN", help="a file from `plan -o` or `campaign -o`")
    parser.add_argument(
        "--scenario", help="check against this scenario, with the same user ids, not the file's own"
    )


def run(args: argparse.Namespace) -> int:
    """Print the summary and each fault. Exit 1 if there is a fault."""
    from dataclasses import replace

    from ..formats.campaign import load_plan_or_campaign
    from ..formats.scenario import load_scenario
    from ..formats.source import about
    from ..model.campaign import Campaign
    from ..model.campaign_evaluation import evaluate_campaign
    from ..model.evaluation import evaluate
    from ..report.campaign.summary import campaign_summary
    from ..report.summary import summary

    made = load_plan_or_campaign(args.plan)
    other = load_scenario(args.scenario) if args.scenario else None
    with about(args.scenario or args.plan):
        if isinstance(made, Campaign):
            if other is not None:  # the bound was proven for the file's own scenario
                other = replace(other, fleet=other.fleet or made.fleet)
                made = replace(made, scenario=other, lower_bound_s=0.0)
            whole = evaluate_campaign(made)
            kind, bound, faults = "campaign", "lower", whole.faults
            print(campaign_summary(made, whole))
        else:
            result = evaluate(made, other)
            kind, bound, faults = "plan", "upper", result.faults
            print(summary(replace(made, scenario=other or made.scenario), result))
    for fault in faults:
        print(f"fault: {fault}")
    if not faults:
        print(f"The {kind} keeps every limit and delivers what it states.")
    print(f"The {bound} bound is as the file states it, and was not checked.")
    return int(bool(faults))
