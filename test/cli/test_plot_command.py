"""uav-wpcn plot."""

from pathlib import Path

import pytest

from uav_wpcn_planner.cli.main import main
from uav_wpcn_planner.formats.plan import save_plan
from uav_wpcn_planner.model.scenario import Uav
from uav_wpcn_planner.solve.planner import plan


@pytest.fixture(autouse=True)
def plan_file(field, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = field([(0, 0), (4, 0)], period_s=7, uav=Uav(tx_power_w=1))
    save_plan(plan(scenario, "static"), "mine.json")


def test_a_plan_file_gives_a_picture_and_a_report_of_that_plan():
    assert main(["plot", "mine.json"]) == 0
    assert Path("mine.png").read_bytes().startswith(b"\x89PNG")
    assert "<h1>static: 2 users, 7 s," in Path("mine.html").read_text(encoding="utf-8")


def test_a_scenario_is_planned_first_and_only_picks_pictures():
    command = "plot two_users --period 3 --method hover_fly --only speed rates -o a.svg"
    assert main(command.split()) == 0
    picture = Path("a.svg").read_text(encoding="utf-8")
    texts = ("hover_fly: 2 users, 3 s", ">Speed<", ">Mean rate", ">Route", ">Schedule")
    assert [text in picture for text in texts] == [True, True, True, False, False]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("mine.json -o a.png b.gif", "b.gif: the name gives no known format"),
        ("mine.json -o a.png absent/b.png", "does not exist"),
        ("mine.json --period 3", "--period cannot change"),
        ("mine.json --only map", "invalid choice"),
        ("mine.json --only data", "a plan has no picture called data"),
        ("mine.json --sortie 1", "is for a campaign file"),
        ("absent.json", "no such file"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(arguments, cause, capsys):
    capsys.readouterr()
    assert main(["plot", *arguments.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert [path.name for path in Path().iterdir()] == ["mine.json"]
