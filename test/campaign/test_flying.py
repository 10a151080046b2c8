"""A campaign in flight: distance is kept whatever happens, and what is left is planned again."""

from dataclasses import replace

import numpy as np
import pytest

from uav_wpcn_planner.campaign.rounds import Rounds
from uav_wpcn_planner.execution.fleet.backlog import Replan
from uav_wpcn_planner.execution.fleet.clearance import PATIENCE_S
from uav_wpcn_planner.execution.fleet.operation import Operation
from uav_wpcn_planner.model.errors import SolverError
from uav_wpcn_planner.sim.fleet import STEP_S, FleetFlight

APART = {"fleet.separation_m": 10}
CROSSING = [(40, 0), (20, 20)], [(0, 0), (20, -20)]
HEAD_ON = [(40, 0), (10, 0)], [(0, 0), (50, 0)]


def fly(flight, until_s=400):
    """Fly on, and return each sortie's places at every step, by the step's number."""
    tracks = {}
    while not flight.operation.finished and flight.time_s < until_s:
        flight.step()
        for number, vehicle in flight.vehicles.items():
            track = tracks.setdefault(flight.operation.flying[number], {})
            track[round(flight.time_s / STEP_S)] = vehicle.position_m
    return list(tracks.values())


def closest_m(one, other):
    return min(np.linalg.norm(one[step] - other[step]) for step in one.keys() & other.keys())


@pytest.mark.parametrize("field", [CROSSING, HEAD_ON], ids=["crossing", "head on"])
def test_vehicles_whose_timetable_would_collide_pass_within_their_limits(farm, by_hand, field):
    operation = Operation(by_hand(farm(*field, APART), (0, 0, 0), (1, 0, 1)))
    tracks = fly(FleetFlight(operation))
    assert closest_m(*tracks) >= 10
    assert operation.closest_m == pytest.approx(closest_m(*tracks), abs=0.05)
    assert not operation.collection.missing
    assert [own.lost for own in operation.flown] == [None, None]
    for track, home in zip(tracks, field[1], strict=True):
        places = np.array([*track.values()])
        assert np.linalg.norm(np.diff(places, 2, axis=0), axis=1).max() < 2.1 * STEP_S**2
        assert places[-1, :2] == pytest.approx(home, abs=0.01)


def test_a_vehicle_that_stays_for_its_data_is_not_run_into(farm, by_hand):
    """The second is timed to pass the first one's sensor after that has left, but it is shaded."""
    field = farm([(20, 0), (20, 20)], CROSSING[1], APART)
    shaded = replace(field, users=[replace(field.users[0], gain=0.3), field.users[1]])
    operation = Operation(by_hand(field, (0, 0, 0), (1, 9, 1)))
    assert closest_m(*fly(FleetFlight(operation, shaded, lag_s=0.3, gust_mps=0.3))) >= 10
    assert operation.flown[0].end_s > operation.campaign.sorties[0].end_s + 5
    assert not operation.collection.missing


def test_without_clearances_a_vehicle_stops_and_in_the_end_lands(farm, by_hand, monkeypatch):
    monkeypatch.setattr("uav_wpcn_planner.execution.fleet.collector.PATIENCE_S", 2.0)
    operation = Operation(by_hand(farm([(90, 0)], CROSSING[1], APART), (0, 0, 0)))
    flight = FleetFlight(operation)
    fly(flight, 4)
    vehicle = flight.vehicles[0]
    (cleared,) = operation.tower.clearances(4).values()
    while not vehicle.finished:
        vehicle.step(STEP_S)
        assert vehicle.time_s < PATIENCE_S
        assert vehicle.position_m[0] <= cleared.places_m[:, 0].max() + 0.5
    assert "lands where it is" in vehicle.itinerary.problem


def test_what_a_lost_vehicle_never_collects_is_planned_again(farm, by_hand):
    field = farm([(0, 25), (40, 10), (10, 25)], [(0, 0), (40, 0)], APART)
    operation = Operation(by_hand(field, (0, 0, 0), (0, 40, 2), (1, 0, 1)))
    flight = FleetFlight(operation)
    fly(flight, 3)
    flight.lose(0)
    fly(flight)
    assert [own.vehicle for own in operation.flown] == [0, 1, 1]
    assert operation.flown[2].dispatch.plan.scenario.ids == ("s1", "s3")
    assert operation.collection.collected_bytes == dict.fromkeys(field.ids, 2000)
    assert operation.flown[2].start_s > 2 * PATIENCE_S  # until then, it may hover near s1


def test_a_vehicle_in_the_air_flies_round_a_lost_one(farm, by_hand):
    operation = Operation(
        by_hand(farm([(70, 0), (35, 2)], [(0, 0), (35, 4)], APART), (0, 0, 0), (1, 0, 1))
    )
    flight = FleetFlight(operation)
    fly(flight, 1)
    flight.lose(1)
    (track,) = fly(flight, 32)
    assert min(np.linalg.norm(at[:2] - (35, 3)) for at in track.values()) >= 10
    assert max(at[0] for at in track.values()) > 55


def test_what_a_battery_leaves_is_planned_again_and_a_dead_sensor_is_not(farm, by_hand):
    field = farm([(15, 0), (0, 15)], changes={"uav.endurance_s": 19, "fleet.swap_s": 1})
    truth = replace(field, users=[replace(field.users[0], gain=0.3)])
    operation = Operation(by_hand(field, (0, 0, 0), (0, 15, 1)), search_radius_m=0.5)
    fly(FleetFlight(operation, truth))
    assert operation.finished
    assert sum("s1" in own.dispatch.plan.scenario.ids for own in operation.flown) > 1
    assert operation.collection.collected_bytes == {"s1": 2000, "s2": 0}
    assert list(operation.collection.missing) == ["s2"]
    assert max(own.collection.flown_s for own in operation.flown) <= 19


def test_a_sensor_that_the_solver_fails_on_costs_no_other_its_data(farm, by_hand, monkeypatch):
    field = farm([(9, 0), (0, 9), (-9, 0)])

    def solve(rounds):
        ids = rounds._work.field.ids
        if "s2" in ids:
            raise SolverError("joint found no valid plan")
        return [(0, by_hand(field, (0, 0, field.ids.index(name))).sorties[0].plan) for name in ids]

    monkeypatch.setattr(Rounds, "best", solve)
    sorties, why = Replan(field, field.users, {0: 0.0}).solve()
    assert [sortie.plan.scenario.ids for sortie in sorties] == [("s1",), ("s3",)]
    assert why == {"s2": "no plan found (joint found no valid plan)"}
