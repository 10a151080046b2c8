"""A new periodic plan begins without a dip."""

from dataclasses import replace

from uav_wpcn_planner import evaluate, load_scenario, plan
from uav_wpcn_planner.feedback.lead_in import lead_in
from uav_wpcn_planner.feedback.simulation import LocalSimulation


def test_no_period_of_the_change_delivers_much_less_than_the_new_plan():
    survey = load_scenario("nine_users")
    users = [replace(user, gain=0.5) if user.id == "s4" else user for user in survey.users]
    simulation = LocalSimulation(survey, replace(survey, users=users), {}, {})
    _, *changing, settled = simulation.fly({"periods": 4})
    steady = settled.figures["planned_bps_hz"]
    for outcome in changing:
        assert evaluate(outcome.dispatch.plan).valid
        assert outcome.figures["delivered_bps_hz"] > 0.7 * steady
    assert settled.dispatch.plan.scenario.initial_j is None
    assert settled.figures["delivered_bps_hz"] > 0.9 * steady


def test_a_plan_that_finds_the_stores_as_it_needs_them_has_none():
    made = plan(load_scenario("two_users", {"route.closed": True}))
    assert lead_in(made, made) == []
