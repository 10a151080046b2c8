"""`sim` flies a campaign, on the nodes in their namespaces and without them."""

import json
import os
import subprocess
import sys

import pytest

from uav_wpcn_planner import InputError, save_campaign, with_values
from uav_wpcn_planner.cli.main import main

COMMAND = "import sys; from uav_wpcn_planner.cli.main import main; sys.exit(main())"


@pytest.fixture
def campaign_file(farm, by_hand, tmp_path):
    """Two vehicles fly side by side, and the first flies twice."""
    fleet = {"fleet.separation_m": 4, "fleet.swap_s": 1}
    field = farm([(0, 6), (9, 6), (0, -3)], [(0, 0), (9, 0)], fleet)
    save_campaign(by_hand(field, (0, 0, 0), (1, 0, 1), (0, 11, 2)), tmp_path / "campaign.json")
    return tmp_path / "campaign.json"


def check(result):
    assert result["collected_bytes"] == {"s1": 2000, "s2": 2000, "s3": 2000}
    assert [(own["vehicle"], own["lost"]) for own in result["sorties"]] == [
        (0, None),
        (1, None),
        (0, None),
    ]
    assert result["closest_m"] == pytest.approx(9, abs=0.1)


@pytest.mark.parametrize("on_nodes", [False, True])
def test_sim_collects_everything_and_keeps_the_distance(campaign_file, tmp_path, on_nodes):
    if on_nodes:
        pytest.importorskip("rclpy", reason="needs ROS 2")
    arguments = ["sim", campaign_file, "--result", "result.json", *["--no-ros"] * (not on_nodes)]
    subprocess.run([sys.executable, "-c", COMMAND, *arguments], cwd=tmp_path, check=True)
    check(json.loads((tmp_path / "result.json").read_text()))


@pytest.mark.skipif(not os.environ.get("PX4_SITL_FLEET"), reason="set PX4_SITL_FLEET: see docs")
def test_two_real_autopilots_cross_and_keep_their_distance(farm, by_hand, tmp_path):
    """They stand at PX4's default home and 15 m east of it."""
    origin = {"origin": {"latitude": 47.397742, "longitude": 8.545594}, "fleet.swap_s": 1}
    field = farm([(25, 30), (-10, 30), (0, 12)], [(0, 0), (15, 0)], origin)
    field = with_values(field, {"fleet.separation_m": 10})
    save_campaign(by_hand(field, (0, 0, 0), (1, 5, 1), (0, 30, 2)), tmp_path / "campaign.json")
    arguments = ["sim", "campaign.json", "--vehicle", "px4", "--result", "result.json"]
    arguments += ["--mavlink", os.environ["PX4_SITL_FLEET"]]
    subprocess.run([sys.executable, "-c", COMMAND, *arguments], cwd=tmp_path, check=True)
    result = json.loads((tmp_path / "result.json").read_text())
    assert (result["missing"], [own["lost"] for own in result["sorties"]]) == ([], [None] * 3)
    assert result["closest_m"] >= 10


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--periods", "2"], "--periods is not for a campaign"),
        (["--preset", "paper"], "is already planned"),
    ],
)
def test_sim_refuses_what_a_campaign_cannot_do(campaign_file, capsys, words, cause):
    assert main(["sim", str(campaign_file), "--no-ros", *words]) == 2
    assert cause in capsys.readouterr().err


def test_a_campaign_that_fails_its_check_is_not_flown(campaign_file, capsys):
    content = json.loads(campaign_file.read_text())
    content["scenario"]["fleet"]["separation_m"] = 10
    campaign_file.write_text(json.dumps(content))
    assert main(["sim", str(campaign_file), "--no-ros"]) == 2
    assert "come within 9.00 m" in capsys.readouterr().err


@pytest.mark.parametrize("text", ["", "[]", '{"plan_id": 1, "state": "asleep"}', '{"aside": 1}'])
def test_a_broken_message_is_refused(text):
    string = pytest.importorskip("std_msgs.msg", reason="needs ROS 2").String
    from uav_wpcn_planner.nodes.messages.fleet_topics import clearance_from, status_from

    for read in (clearance_from, status_from):
        with pytest.raises(InputError):
            read(string(data=text))
