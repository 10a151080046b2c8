"""A vehicle with no flight clock delivers what one with a clock does."""

import numpy as np
import pytest

from uav_wpcn_planner import plan
from uav_wpcn_planner.execution.dispatch import Dispatch
from uav_wpcn_planner.execution.itinerary import Itinerary, Sample
from uav_wpcn_planner.execution.route_clock import RouteClock
from uav_wpcn_planner.model.scenario import Route
from uav_wpcn_planner.sim.radio import MockRadio

STEP_S = 0.05


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("waits_s", [0, 3])
def test_the_clock_finds_a_vehicle_that_starts_elsewhere_or_late(field, closed, waits_s):
    scenario = field([[0, 0], [20, 0], [10, 15]], period_s=10, route=Route(closed=closed))
    flown = plan(scenario, "joint" if closed else "hover_fly")
    dispatch, outcomes = Dispatch(7, "map", flown, scenario.users), []
    radio, clock = MockRadio(lambda _: None, outcomes.append), RouteClock()
    radio.hear_plan(dispatch)
    start_m = flown.xyz(0.0)
    assert not clock.read(0, start_m - np.array([0, 0, 4]), dispatch).radio_on
    assert clock.away_m == pytest.approx(4)
    itinerary = Itinerary(start_m)
    itinerary.offer(7, flown)
    for step in range(round((31 + waits_s) / STEP_S)):
        true = itinerary.advance(STEP_S * (step * STEP_S > waits_s))
        stamp_ns = round(step * STEP_S * 1e9)
        read = clock.read(stamp_ns, true.position_m, dispatch)
        radio.hear(Sample(stamp_ns, true.position_m, read))
        if true.clock.period and 0.5 < true.clock.plan_time_s < 9.5:
            assert (read.period, read.reverse) == (true.clock.period, true.clock.reverse)
            assert read.plan_time_s == pytest.approx(true.clock.plan_time_s, abs=2 * STEP_S)
    delivered = [outcome.figures["delivered_bps_hz"] for outcome in outcomes]
    assert len(delivered) == 3
    if not waits_s:  # the others spend their stores while the clock is still finding them
        assert delivered == pytest.approx([flown.common_throughput_bps_hz] * 3, rel=0.02)
