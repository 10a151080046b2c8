"""The summary of plans built by hand."""

from dataclasses import replace

import pytest

from uav_wpcn_planner.model.evaluation import evaluate
from uav_wpcn_planner.model.scenario import Radio, Sensor, Uav
from uav_wpcn_planner.model.schedule import Schedule
from uav_wpcn_planner.report.summary import figures, summary


def shown(plan):
    return figures(plan, evaluate(plan))


def test_height_is_above_the_ground(line_plan, hill_plan):
    assert shown(line_plan())["height"] == "5 m above the ground"
    assert shown(hill_plan)["height"] == "5 m to 7 m above the ground, with 10 m of climbing"


def test_data_is_in_bytes_and_held_against_what_users_have(line_plan):
    plan = line_plan(radio=Radio(bandwidth_hz=8e4, max_rate_bps_hz=1))
    assert shown(plan)["data"] == "10 kB a user, 20 kB in all"
    first, second = plan.scenario.users
    for held, verdict in ((10_000, "enough for all"), (10_100, "too little for 1 user")):
        scenario = replace(plan.scenario, users=(replace(first, data_bytes=held), second))
        assert shown(replace(plan, scenario=scenario))["data"].endswith(verdict)
    assert "data" not in shown(line_plan())


def test_batteries_are_counted_by_energy_or_by_time_whichever_is_worse(line_plan):
    result = evaluate(line_plan())
    needed_j = result.propulsion_j + 40
    ample = shown(line_plan(uav=Uav(battery_j=2 * needed_j, endurance_s=7)))
    assert ample["vehicle energy"].endswith("0.011 Wh to charge")
    assert ample["battery"].startswith("50% of")
    assert ample["battery"].endswith("100% of 7 s")
    for uav in (Uav(battery_j=needed_j / 2.5, endurance_s=7), Uav(endurance_s=3)):
        assert shown(line_plan(uav=uav))["battery"].endswith("at least 3 batteries")


@pytest.mark.parametrize(
    ("sensor", "assumes"),
    [(Sensor(), False), (Sensor(capacity_j=1), True), (Sensor(capacity_j=1, initial_j=1), False)],
)
def test_a_steady_state_on_real_parts_says_that_it_assumes_charge(line_plan, sensor, assumes):
    sends_first = Schedule([0, 1], [1, 3], [1, 0], [1e-4, 10])
    plan = replace(line_plan(sensor=sensor), schedule=sends_first)
    text = summary(plan, evaluate(plan))
    assert ("assumes charged sensors: it needs up to 100 µJ in 1 of them" in text) == assumes
