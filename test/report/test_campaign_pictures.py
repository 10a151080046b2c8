"""A campaign's pictures show the values that one built by hand is known to have."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from uav_wpcn_planner.cli.main import main
from uav_wpcn_planner.formats.campaign import save_campaign
from uav_wpcn_planner.report.campaign.sheet import draw_sheet, headline, timed_pictures
from uav_wpcn_planner.report.campaign.view import CampaignView


def drawn(campaign, name):
    return draw_sheet(CampaignView(campaign, campaign.scenario.ids), [name]).axes[name]


def spans(bars):
    return [(box.x0, box.x1) for box in (path.get_extents() for path in bars.get_paths())]


def test_the_map_colours_sorties_by_vehicle_and_numbers_their_far_ends(crossing):
    axes = drawn(crossing, "route")
    first, second, third = (line.get_color() for line in axes.lines[:3])
    assert first == third != second
    numbers = {text.get_text(): text.xy for text in axes.texts if text.get_text().isdigit()}
    assert numbers == {"1": (50, 0), "2": (50, 6), "3": (-50, 0)}


def test_the_timeline_has_each_vehicles_sorties_and_swaps(crossing):
    axes = drawn(crossing, "schedule")
    assert list(map(spans, axes.collections)) == [[(0, 21), (30, 51)], [(21, 29)], [(10, 31)], []]
    assert axes.lines[-1].get_xdata() == [40, 40]


def test_data_arrives_with_each_uplink_and_never_passes_what_is_held(crossing):
    line = drawn(crossing, "data").lines[0].get_xydata()
    assert np.allclose(line, [[0, 0], [11, 1000], [21, 2000], [41, 3000], [51, 3000]])


def test_separation_is_drawn_only_while_two_fly_and_has_the_closest_moment(crossing):
    times, apart = drawn(crossing, "separation").lines[0].get_data()
    assert (times[np.nanargmin(apart)], np.nanmin(apart)) == pytest.approx((15.5, 6))
    assert np.isnan(apart[(times < 10) | (times > 31)]).all()
    assert np.interp(10.5, times, apart) == pytest.approx(np.hypot(47.5, 6), 1e-4)


def test_the_headline_gives_the_real_duration_and_a_lone_flight_has_no_separation(crossing):
    assert (
        headline(CampaignView(crossing, "abc")) == "campaign: 3 users, 2 vehicles, 3 sorties, 51 s"
    )
    lone = CampaignView(replace(crossing, sorties=crossing.sorties[:1]), "abc")
    assert headline(lone).endswith("1 sortie, 21 s (NOT VALID)")
    assert timed_pictures(lone) == ["schedule", "data"]


def test_plot_draws_a_campaign_file_or_one_of_its_sorties(crossing, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save_campaign(crossing, "c.json")
    for words, texts in (
        ("", [">Sorties by number, 300 m in all<", ">Separation: at least 6 m<"]),
        ("--sortie 2 --only schedule", [">joint: 1 user, 21 s", ">b<"]),
    ):
        assert main(f"plot c.json -o c.svg {words}".split()) == 0
        assert all(text in Path("c.svg").read_text(encoding="utf-8") for text in texts)
    for words, cause in (("--sortie 4", "give 1 to 3"), ("--only energy", "--sortie N")):
        assert main(f"plot c.json {words}".split()) == 2
        assert cause in capsys.readouterr().err
