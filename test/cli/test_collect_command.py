"""`uav-wpcn sim --collect` and `--trials`, with ROS and without."""

import json
import sys

import pytest

from uav_wpcn_planner import load_scenario, shortest_mission
from uav_wpcn_planner.cli.main import main
from uav_wpcn_planner.solve import mission

pytestmark = pytest.mark.filterwarnings("ignore::uav_wpcn_planner.model.errors.InputNote")

FIELD = """
preset: p2110b
period_s: 16
route: {start: [0, 0], end: [0, 0]}
origin: {latitude: 47.4, longitude: 8.5}
users:
  - {id: a, x: 7, y: 0, data_bytes: 6000, weight: 2}
  - {id: b, x: 7, y: 6, data_bytes: 4000}
"""


@pytest.fixture(scope="module")
def solved():
    return {}


@pytest.fixture
def sim(tmp_path, monkeypatch, solved):
    def solve_once(scenario, *arguments, **options):
        if scenario not in solved:
            solved[scenario] = shortest_mission(scenario, *arguments, **options)
        return solved[scenario]

    def run(*arguments):
        assert main(["sim", "field.yaml", *map(str, arguments), "--result", "result.json"]) == 0
        return json.loads((tmp_path / "result.json").read_text())

    monkeypatch.setattr(mission, "shortest_mission", solve_once)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "field.yaml").write_text(FIELD)
    (tmp_path / "truth.csv").write_text("id,x,y,gain_db\na,8.5,-1.5,-1\nb,6,7,0\n")
    (tmp_path / "drift.csv").write_text("t_s,east_m,north_m,up_m\n0,0,0,0\n5,0.1,0,0.2\n10,0,0,0\n")
    return run


def test_a_field_as_surveyed_takes_hardly_longer_than_its_plan_and_needs_no_ros(
    sim, monkeypatch, capsys
):
    monkeypatch.setitem(sys.modules, "uav_wpcn_planner.nodes.simulation", None)
    monkeypatch.delenv("_ROS_WHEELS_BOOTSTRAP_COMPLETE", raising=False)
    result = sim("--collect")
    assert (result["collected_bytes"], result["missing"]) == ({"a": 6000, "b": 4000}, [])
    assert 1 <= result["flown_s"] / result["planned_s"] <= 1.03
    assert "runs without its nodes" in capsys.readouterr().err


def test_the_files_that_it_writes_start_the_next_visit_right(sim, tmp_path):
    rough = "--collect", "--no-ros", "--truth", "truth.csv", "--drift", "drift.csv"
    assert not sim(*rough, "--found", "found.csv", "--report", "flight.html")["missing"]
    a, _ = load_scenario("field.yaml", {"users": "found.csv"}).users
    assert (a.x_m, a.y_m) == pytest.approx((8.5, -1.5), abs=0.6)
    assert (a.weight, a.data_bytes, a.gain < 0.9) == (2, 6000, True)
    assert "2 of 2" in (tmp_path / "flight.html").read_text(encoding="utf-8")


def test_a_battery_too_small_for_the_plan_brings_what_it_can_and_lists_the_rest(sim, capsys):
    result = sim("--collect", "--no-ros", "--set", "uav.endurance_s=10", "--left", "left.csv")
    assert result["flown_s"] <= 10
    assert sum(result["collected_bytes"].values()) > 3000
    left = {
        user.id: user.data_bytes
        for user in load_scenario("field.yaml", {"users": "left.csv"}).users
    }
    due = {"a": 6000, "b": 4000}
    assert left == {name: due[name] - result["collected_bytes"][name] for name in result["missing"]}
    assert "campaign" in capsys.readouterr().err


def test_the_nodes_fly_the_same_flight(sim):
    pytest.importorskip("rclpy", reason="needs ROS 2")
    rough = "--collect", "--truth", "truth.csv", "--drift", "drift.csv"
    on_nodes, without = sim(*rough), sim(*rough, "--no-ros")
    assert on_nodes["collected_bytes"] == without["collected_bytes"] == {"a": 6000, "b": 4000}
    assert on_nodes["flown_s"] == pytest.approx(without["flown_s"], rel=0.05)


def test_trials_compare_the_plan_with_collecting(sim, tmp_path, capsys):
    result = sim("--trials", 2, "--jobs", 1, "--plot", "trials.svg")
    first, second = result["trials"]
    assert first["as_planned"]["share"] != second["as_planned"]["share"]
    for trial in (first, second):
        collecting = trial["collecting"]
        assert (collecting["share"], collecting["complete"]) == (1, 2)
        assert 140 < collecting["energy_j"] / collecting["flown_s"] < 175  # a hover takes 168 W
    longest_s = max(trial["collecting"]["flown_s"] for trial in (first, second))
    assert f"{longest_s:.1f} s" in capsys.readouterr().out.splitlines()[-1]
    assert "Each trial" in (tmp_path / "trials.svg").read_text(encoding="utf-8")
    exact = ("--position-error", 0, "--height-error", 0, "--gain-error", 0)
    assert sim("--trials", 1, *exact)["trials"][0]["as_planned"]["complete"] == 2
