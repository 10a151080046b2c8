"""The joint method: its quality, its schedules, and control of a running solve."""

from dataclasses import replace
from threading import Event

import numpy as np
import pytest

from uav_wpcn_planner import Cancelled, InputError, evaluate, load_scenario, plan, with_values
from uav_wpcn_planner.solve.deadline import Deadline
from uav_wpcn_planner.solve.job import Job
from uav_wpcn_planner.solve.paper import hover_fly
from uav_wpcn_planner.solve.schedule.finish import settle
from uav_wpcn_planner.solve.schedule.rounding import rounded


def rate(scenario, method="joint", **options):
    return plan(scenario, method, **options).common_throughput_bps_hz


@pytest.mark.parametrize("seed", range(6))
def test_never_worse_than_the_papers_methods(random_field, seed):
    scenario = random_field(seed, 2 + 2 * seed, side_m=10 + 8 * seed, period_s=3.0 ** (4 - seed))
    joint = rate(scenario)
    assert joint >= max(rate(scenario, "hover_fly"), rate(scenario, "static"))
    assert joint >= rate(scenario, "scp") * (1 - 2e-4)  # scp is no candidate, and may tie


def test_it_passes_scp_where_alternation_stalls(random_field):
    scenario = random_field(0, 12, side_m=60, period_s=10)
    assert rate(scenario) > 1.15 * rate(scenario, "scp")


def test_it_finds_the_known_optimum_of_two_users_unaided(field):
    """Remark 4.2 makes hover_fly optimal. A far fence keeps it out of the running."""
    scenario = field([(-5, 0), (5, 0)], period_s=4)
    fenced = with_values(scenario, {"route.fence": [[-99, -99], [99, -99], [0, 99]]})
    assert rate(fenced) == pytest.approx(rate(scenario, "hover_fly"), rel=1e-3)


@pytest.mark.parametrize("name", ["nine_users", "nine_users_flyable", "orchard"])
def test_schedules_are_fit_for_a_radio_at_any_period(name, recheck):
    scenario = load_scenario(name)
    short, hour = (
        plan(scenario),
        plan(with_values(scenario, {"period_s": 3600, "uav.battery_j": None})),
    )
    for made in (short, hour):
        recheck(made)
        assert (made.schedule.end_s - made.schedule.start_s).min() > 5e-4
    assert len(hour.trajectory.t_s) < 3 * len(short.trajectory.t_s)
    if scenario.sensor.capacity_j is None:
        assert len(hour.schedule) <= 4 * len(scenario.users)


def test_rounding_keeps_every_users_rate_in_a_wide_field(random_field):
    scenario = random_field(0, 80, side_m=300, period_s=500)
    job = Job(scenario, Deadline())
    draft = hover_fly.draft(job)
    unpolished = settle(job.field, draft.trajectory, rounded(job.field, draft.shares, 4))
    assert unpolished.throughput_bps_hz == pytest.approx(draft.estimate_bps_hz, rel=0.01)


@pytest.mark.parametrize("name", ["nine_users", "nine_users_flyable", "orchard"])
def test_no_time_at_all_still_gives_a_valid_plan(name, recheck):
    recheck(plan(load_scenario(name), time_limit_s=0))


def test_progress_rises_to_the_plans_throughput(nine):
    seen = []
    made = plan(replace(nine, period_s=3), progress=seen.append)
    assert [p.fraction for p in seen] == sorted(p.fraction for p in seen)
    assert {"bound", "starts", "ascent"} <= {p.stage for p in seen}
    assert (seen[-1].fraction, seen[-1].best_bps_hz) == (1, made.common_throughput_bps_hz)


@pytest.mark.parametrize("stage", ["bound", "starts", "ascent"])
def test_cancelling_ends_the_solve_at_that_stage(nine, stage):
    cancel, stages = Event(), []

    def progress(state):
        stages.append(state.stage)
        if state.stage == stage:
            cancel.set()

    with pytest.raises(Cancelled):
        plan(nine, progress=progress, cancel=cancel)
    assert stages.index(stage) == len(stages) - 1


def test_a_warm_start_is_kept_when_there_is_no_time_to_beat_it(nine):
    earlier = plan(nine)
    assert rate(nine, warm_start=earlier, time_limit_s=0) == earlier.common_throughput_bps_hz


def test_a_warm_start_follows_a_changed_field_in_the_same_direction(nine):
    scenario = replace(nine, period_s=4)
    earlier = plan(scenario)
    earlier = replace(
        earlier, trajectory=earlier.trajectory.reversed(), schedule=earlier.schedule.reversed(4)
    )
    changed = replace(scenario, users=(replace(nine.users[0], gain=0.5), *nine.users[1:]))
    made = plan(changed, warm_start=earlier)
    assert made.common_throughput_bps_hz > 0.995 * rate(changed)
    assert np.linalg.norm(made.trajectory(0) - earlier.trajectory(0)) < 5


def test_a_warm_start_from_elsewhere_does_no_harm(nine):
    orchard = load_scenario("orchard")
    assert evaluate(plan(orchard, warm_start=plan(nine, "static"))).valid
    assert rate(nine, warm_start=plan(load_scenario("two_users"))) >= rate(nine, "hover_fly")


@pytest.mark.parametrize(
    "options", [{"method": "best"}, {"seed": -1}, {"time_limit_s": -1}, {"time_limit_s": np.nan}]
)
def test_a_bad_request_is_refused(nine, options):
    with pytest.raises(InputError):
        plan(nine, **options)
