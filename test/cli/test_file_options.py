"""The scenario options and `evaluate`, through the command line."""

import argparse
import json
from pathlib import Path

import pytest

from uav_wpcn_planner import InputNote, load_plan
from uav_wpcn_planner.cli.main import main
from uav_wpcn_planner.cli.options import add_scenario_arguments, scenario_from_arguments

PLAN = Path(__file__).parents[1] / "formats" / "version_1" / "plan.json"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("f.csv").write_text("tag,a,b\n007,500000,0\nno,500002,0\n")
    Path("plain.csv").write_text("id,x,y\na,0,0\nb,100,0\n")
    Path("h.csv").write_text("mhz,dbm,eff\n868,-30,10\n868,0,20\n915,-30,30\n915,0,40\n")
    for name, west, east in ("fence", 8.999, 9.001), ("zone", 9.0005, 9.0006):
        ring = [[west, -0.001], [east, -0.001], [east, 0.001], [west, 0.001]]
        Path(f"{name}.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))


def planned(words):
    assert main(["plan", *words.split(), "-o", "p.json"]) == 0
    return load_plan("p.json").scenario


@pytest.mark.parametrize("words", ["plain.csv", "--users plain.csv"])
def test_sensor_file_alone_gives_a_plan(words, capsys):
    assert planned(f"{words} --method static").period_s == 20
    assert "note: period: chose 20 s" in capsys.readouterr().err


def test_terrain_options_reach_the_scenario():
    heights = " ".join(["100"] * 100)
    Path("d.asc").write_text(
        f"ncols 10\nnrows 10\nxllcorner -500\nyllcorner -500\ncellsize 100\n{heights}"
    )
    add_scenario_arguments(parser := argparse.ArgumentParser())
    words = "plain.csv --terrain d.asc --terrain-crs local --terrain-unit ft"
    with pytest.warns(InputNote):
        scenario = scenario_from_arguments(parser.parse_args(words.split()))
    assert scenario.antennas_m[:, 2] == pytest.approx([30.48, 30.48])


def test_every_option_reaches_the_scenario():
    Path("s.yaml").write_text("route: {keep_out: [[[-9, 9], [-8, 9], [-9, 8]]]}")
    scenario = planned(
        "s.yaml --users f.csv --columns x=a,y=b --crs EPSG:32632 --period 7 --preset p2110b "
        "--fence fence.geojson --keep-out zone.geojson --harvester h.csv --frequency-mhz 915 "
        "--set uav.altitude_m=2 --set route.start=[0,1]"
    )
    assert (scenario.ids, scenario.period_s) == (("007", "no"), 7)
    assert (scenario.uav.altitude_m, scenario.uav.max_speed_mps) == (2, 5)
    assert scenario.origin.longitude == pytest.approx(9, abs=1e-4)
    assert (len(scenario.route.fence), len(scenario.route.keep_out)) == (4, 2)
    assert scenario.route.start == (0, 1)
    assert [share for _, share in scenario.sensor.efficiency.points] == [0.3, 0.4]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("plan", "give a scenario file"),
        ("plan two_users --period -1", "error: period_s is -1"),
        ("plan two_users --set uav.altitude", "KEY=VALUE"),
        ("plan two_users --users gone.csv", "error: gone.csv: no such file"),
        ("plan f.csv --columns x=a,y=b --fence fence.geojson", "give their --crs"),
        ("plan plain.csv --period 9 -o plain.csv", "also an input"),
        ("evaluate plain.csv", "plain.csv: not a plan file"),
    ],
)
def test_bad_input_exits_2_with_one_line(words, cause, capsys):
    assert main(words.split()) == 2
    errors = capsys.readouterr().err.splitlines()
    assert len(errors) == 1
    assert cause in errors[0]


def test_evaluate_passes_a_true_plan(capsys):
    assert main(["evaluate", str(PLAN)]) == 0
    assert "common throughput" in capsys.readouterr().out


def test_evaluate_fails_an_overstated_plan(capsys):
    data = json.loads(PLAN.read_text())
    data["common_throughput_bps_hz"] *= 1.01
    Path("p.json").write_text(json.dumps(data))
    assert main(["evaluate", "p.json"]) == 1
    assert "fault: the plan states" in capsys.readouterr().out


def test_evaluate_against_a_slower_vehicle(capsys):
    scenario = json.loads(PLAN.read_text())["scenario"]
    scenario["uav"]["max_speed_mps"] = 0.5
    Path("slow.json").write_text(json.dumps(scenario))
    assert main(["evaluate", str(PLAN), "--scenario", "slow.json"]) == 1
    assert "fault: speed reaches" in capsys.readouterr().out
