"""The evaluator finds each way in which a campaign can be wrong, and files keep a campaign."""

import json
from dataclasses import replace

import numpy as np
import pytest

from uav_wpcn_planner import (
    InputError,
    evaluate_campaign,
    load_campaign,
    load_plan,
    load_scenario,
    save_campaign,
    with_values,
)

CROSSING = [(60, 0), (30, 30)], [(0, 0), (30, -30)]


def faults(campaign, changes=None):
    scenario = with_values(campaign.scenario, changes or {})
    return " | ".join(evaluate_campaign(replace(campaign, scenario=scenario)).faults)


def test_a_sound_campaign_has_its_closed_form_figures(farm, by_hand):
    result = evaluate_campaign(by_hand(farm(*CROSSING), (0, 0, 0), (1, 2, 1)))
    assert result.valid
    assert result.collected_bytes == pytest.approx([2500, 2500])  # 20 ms at 1 Mbit/s
    assert result.duration_s == pytest.approx(2 + 2 * (60 / 5 + 5 / 2) + 3.02)
    # At right angles and 5 m/s, one is 10 m behind the other.
    assert result.closest_m == pytest.approx(10 / np.sqrt(2), abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"fleet.separation_m": 7.08}, "sorties 1 and 2 come within 7.07 m at 8.2 s"),
        ({"uav.endurance_s": 30}, "sortie 2: the flight takes 32.02 s"),
        ({"uav.battery_j": 4000}, "over uav.battery_j of 4000"),
        ({"users.data_bytes": 2510}, "user s2 sends 2500 of its 2510 bytes"),
        ({"fleet.homes": [[0, 0], [31, -30]]}, "sortie 2: the route misses its start"),
        ({"route.keep_out": [[[9, -1], [11, -1], [10, 1]]]}, "sortie 1: the route"),
    ],
)
def test_sorties_are_held_to_the_campaigns_scenario(farm, by_hand, changes, fault):
    assert fault in faults(by_hand(farm(*CROSSING), (0, 0, 0), (1, 2, 1)), changes)


def test_timing_and_claims_are_checked(farm, by_hand):
    field = farm(*CROSSING, {"fleet.swap_s": 10})
    assert not faults(by_hand(field, (0, 0, 0), (0, 42.02, 1)))
    assert "less than fleet.swap_s" in faults(by_hand(field, (0, 0, 0), (0, 42, 1)))
    assert "both serve s1" in faults(by_hand(field, (0, 0, 0), (1, 9, 0), (0, 50, 1)))
    assert "states 20.0 s" in faults(by_hand(field, (0, 0, 0), (1, 0, 1), duration_s=20))
    assert "lower bound" in faults(by_hand(field, (0, 0, 0), (1, 0, 1), lower_bound_s=33))


def test_a_starting_charge_is_spent_only_once(farm, by_hand):
    dark = {"uav.tx_power_dbm": 0, "sensor.initial_j": 5e-4}  # an uplink takes 0.36 mJ
    found = faults(by_hand(farm([(20, 0)], changes=dark), (0, 0, 0), (0, 60, 0)))
    assert found == "sortie 2: user s1 runs out of energy by 0.00022 J"


def test_a_sortie_must_clear_the_mast_of_a_sensor_that_it_does_not_serve(farm, by_hand):
    campaign = by_hand(farm([(40, 0), (20, 0)]), (0, 0, 0))
    low, high = campaign.scenario.users
    field = replace(campaign.scenario, users=(low, replace(high, z_m=4)))
    assert "sortie 1: the route comes down" in faults(replace(campaign, scenario=field))


def test_a_file_keeps_the_campaign_and_names_what_is_damaged(farm, by_hand, tmp_path):
    campaign, path = by_hand(farm(*CROSSING), (1, 2, 1), (0, 0, 0)), tmp_path / "c.json"
    save_campaign(campaign, path)
    read = load_campaign(path)
    assert read.scenario == campaign.scenario
    assert [(s.vehicle, s.start_s) for s in read.sorties] == [(0, 0), (1, 2)]
    assert evaluate_campaign(read).valid
    with pytest.raises(InputError, match="this is a campaign"):
        load_plan(path)
    data = json.loads(path.read_text())
    for key, value in (("vehicle", 2), ("vehicle", 0.5), ("start_s", "soon"), ("plan", None)):
        path.write_text(json.dumps(data | {"sorties": [data["sorties"][0] | {key: value}]}))
        with pytest.raises(InputError, match=rf"c\.json: sortie 1: .*{key}"):
            load_campaign(path)


def test_homes_may_be_in_degrees_and_must_match_the_vehicles():
    origin = load_scenario("orchard").origin
    fleet = load_scenario("orchard", {"fleet.homes": [vars(origin), [3, 4]]}).fleet
    assert fleet.vehicles == 2
    assert np.array(fleet.homes) == pytest.approx(np.array([[0, 0], [3, 4]]), abs=1e-6)
    with pytest.raises(InputError, match="a home for each vehicle"):
        load_scenario("orchard", {"fleet": {"vehicles": 3, "homes": [[0, 0], [3, 4]]}})
