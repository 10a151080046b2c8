"""Picture files: their formats, and users' text in them."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib import font_manager

from uav_wpcn_planner.model.errors import InputError, InputNote
from uav_wpcn_planner.model.schedule import Schedule
from uav_wpcn_planner.model.trajectory import Trajectory
from uav_wpcn_planner.report.labels import make_labels
from uav_wpcn_planner.report.sheet import write_picture

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def svg_texts(path):
    return [node.text for node in ElementTree.parse(path).iter() if node.tag.endswith("}text")]


def test_ids_stay_text_in_every_panel_whatever_matplotlibrc_says(line_plan, tmp_path):
    ids = ["$x$", r"$\oops{$", "</svg>&", "=cmd", "_under", "007", "传感器"]
    with matplotlib.rc_context({"text.usetex": True}):
        write_picture(line_plan([*ids, "a\0b"]), tmp_path / "plan.svg")
    texts = svg_texts(tmp_path / "plan.svg")
    assert [texts.count(name) for name in [*ids, r"a\x00b"]] == [4] * 8


@pytest.mark.parametrize(("name", "magic"), [("p.PNG", b"\x89PNG"), ("p.pdf", b"%PDF")])
def test_the_name_chooses_the_format_and_a_plan_gives_the_same_bytes(
    line_plan, tmp_path, name, magic
):
    files = []
    for _ in range(2):
        write_picture(line_plan([r"$\oops{$"]), tmp_path / name, ["rates"])
        files.append((tmp_path / name).read_bytes())
    assert files[0].startswith(magic)
    assert files[0] == files[1]


def test_an_unknown_format_is_refused_and_nothing_is_written(line_plan, tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.svg, \.pdf"):
        write_picture(line_plan(), tmp_path / "plan.gif")
    assert not list(tmp_path.iterdir())


def test_a_plan_that_does_nothing_is_still_drawn(line_plan, tmp_path):
    idle = replace(line_plan("a"), schedule=Schedule([], [], [], []), upper_bound_bps_hz=np.inf)
    write_picture(idle, tmp_path / "plan.svg")
    assert "by hand: 1 user, 3 s, 0 bps/Hz (NOT VALID)" in svg_texts(tmp_path / "plan.svg")
    assert "Profile" not in svg_texts(tmp_path / "plan.svg")


def test_heights_are_drawn_for_a_plan_that_has_them_even_a_hover(hill_plan, tmp_path):
    hover = Trajectory.through([0, 14], np.array([[0, 0, 105]] * 2))
    write_picture(replace(hill_plan, trajectory=hover), tmp_path / "plan.svg")
    assert {"Profile", "Height above the ground"} <= set(svg_texts(tmp_path / "plan.svg"))


def test_long_ids_are_shortened_and_stay_distinct():
    labels, _ = make_labels([f"north_orchard_{n}_soil_moisture_probe" for n in "ab"], "png")
    assert labels == ["north_orc…ure_probe #1", "north_orc…ure_probe #2"]


def test_letters_come_from_an_installed_font_that_has_them(monkeypatch):
    stix = font_manager.findfont("STIXGeneral", fallback_to_default=False)  # matplotlib ships it
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [__file__, stix])
    assert make_labels(["a", "Ⓐ"], "png") == (["a", "Ⓐ"], ["STIXGeneral"])


def test_an_id_that_no_font_has_is_shown_by_number_with_one_note(monkeypatch):
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    with pytest.warns(InputNote, match=re.escape("no installed font can draw 传感")) as notes:
        assert make_labels(["a", "传感", "器"], "pdf") == (["a", "#2", "#3"], [])
    assert len(notes) == 1
    assert make_labels(["传感"], "svg") == (["传感"], [])
