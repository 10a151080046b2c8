"""Print throughput, gap to the bound, time and peak memory of every method, as a Markdown table."""

import argparse
import multiprocessing
import resource
import statistics
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

import uav_wpcn_planner as wpcn
from uav_wpcn_planner.solve.feasibility import unmodelled_keys

MOST_BASELINE_USERS = 60
MOST_SCP_USERS = 200
FEWEST_COMPARED_USERS = 9
WEAK = {"uav.altitude_m": 12, "uav.max_speed_mps": 6, "uav.tx_power_dbm": 33}


class Result(NamedTuple):
    """One method on one case."""

    throughput_bps_hz: float
    gap: float
    seconds: float
    search_seconds: float
    peak_mb: float


def square(users: int, side_m: float, period_s: float) -> wpcn.Scenario:
    """Return the paper's parts over a seeded random field."""
    places = np.random.default_rng(0).uniform(0, side_m, (users, 2))
    return wpcn.Scenario(
        tuple(wpcn.User(f"s{k}", x, y) for k, (x, y) in enumerate(places)), period_s
    )


def standard_cases() -> dict[str, wpcn.Scenario]:
    """Return the cases of the table in the docs."""
    nine = wpcn.load_scenario("nine_users")
    return {
        "two users, 4 s": wpcn.load_scenario("two_users"),
        **{
            f"nine users, {t} s": wpcn.with_values(nine, {"period_s": t})
            for t in (1, 2, 4, 12, 3600)
        },
        "8 in 60 m, weak, 15 s": wpcn.with_values(square(8, 60, 15), WEAK),
        "12 in 60 m, 10 s": square(12, 60, 10),
        "20 in 40 m, 8 s": square(20, 40, 8),
        "54 in 35 m, 30 s": square(54, 35, 30),
        "54 in 35 m, 10 s": square(54, 35, 10),
        "200 in 100 m, 600 s": square(200, 100, 600),
        "1,000 in 220 m, 3,000 s": square(1000, 220, 3000),
        "nine_users_flyable": wpcn.load_scenario("nine_users_flyable"),
        "orchard": wpcn.load_scenario("orchard"),
    }


def methods_for(scenario: wpcn.Scenario) -> list[str]:
    """Return the methods that can honour the scenario and finish in minutes."""
    most = {"scp": MOST_SCP_USERS, "baseline": MOST_BASELINE_USERS}
    return [
        method
        for method in ("baseline", *wpcn.METHODS)
        if not unmodelled_keys(scenario, method) and len(scenario.users) <= most.get(method, np.inf)
    ]


def measure(scenario: wpcn.Scenario, method: str) -> Result:
    """Time a method in this process: the median of up to five runs, after its imports."""
    warnings.simplefilter("ignore", wpcn.InputNote)

    def solve(scenario: wpcn.Scenario) -> tuple[wpcn.Plan, float]:
        if method == "baseline":
            from baseline import baseline

            return baseline(scenario)
        return wpcn.plan(scenario, method), 0.0

    solve(wpcn.load_scenario("two_users"))
    times: list[tuple[float, float]] = []
    while len(times) < 5 and sum(whole for whole, _ in times) < 3:
        began = time.perf_counter()
        plan, search_s = solve(scenario)
        times.append((time.perf_counter() - began, search_s))
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return Result(plan.common_throughput_bps_hz, plan.gap, *sorted(times)[len(times) // 2], peak_mb)


def main() -> None:
    """Run each method on each case in a fresh process, one at a time."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", type=Path, help="default: the cases of the docs")
    files = parser.parse_args().scenarios
    cases = {path.stem: wpcn.load_scenario(path) for path in files} or standard_cases()
    print("| case | method | bps/Hz | gap | time, s | memory, MB |\n|---|---|--:|--:|--:|--:|")
    pairs = []
    for name, scenario in cases.items():
        results: dict[str, Result] = {}
        for row, method in enumerate(methods_for(scenario)):
            label = f"| {'' if row else name} | {method} |"
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                try:
                    results[method] = r = pool.submit(measure, scenario, method).result()
                except wpcn.PlannerError as error:
                    print(f"{label} {error} | | | |", flush=True)
                    continue
            figures = f"{r.throughput_bps_hz:.5g} | {r.gap:.2%} | {r.seconds:.2f} | {r.peak_mb:.0f}"
            print(f"{label} {figures} |", flush=True)
        if "baseline" in results and len(scenario.users) >= FEWEST_COMPARED_USERS:
            pairs.append((results["baseline"], results["joint"]))
    if pairs:
        mean = statistics.geometric_mean
        faster = mean(b.seconds / j.seconds for b, j in pairs)
        searchless = mean((b.seconds - b.search_seconds) / j.seconds for b, j in pairs)
        gain = mean(j.throughput_bps_hz / b.throughput_bps_hz for b, j in pairs) - 1
        print(
            f"\nOver the {len(pairs)} cases with a baseline and nine users or more, as geometric "
            f"means, joint delivers {gain:.1%} more and is {faster:.1f} times as fast "
            f"({searchless:.1f} without the baseline's search for q_fix)."
        )


if __name__ == "__main__":
    main()
