"""The HTML report as a file."""

import json
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

from uav_wpcn_planner.model.flight_log import FlightLog
from uav_wpcn_planner.report.html import write_report


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.data = json.loads(next(text for text in self.texts if text.startswith('{"')))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def test_the_report_is_self_contained_and_text_adds_no_markup(line_plan, tmp_path):
    ids = ["</script><marquee>", "<!--<script>", "$data", "传感器"]
    plan = line_plan(ids)
    greedy = replace(plan.schedule, power_w=np.tile([10, 1.0], 4))  # faults name the users
    write_report(replace(plan, method="<marquee>", schedule=greedy), tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    assert "marquee" not in page.tags
    assert page.tags.count("script") == 2
    assert [user["id"] for user in page.data["users"]] == ids
    assert any(text.startswith(f"Not valid: user {ids[0]} runs out") for text in page.texts)
    assert [link[:5] for link in page.links] == ["data:"] * 4


def test_a_backward_flight_is_shown_on_its_own_clock(line_plan, flight, tmp_path):
    plan = line_plan()
    write_report(plan, str(tmp_path / "r.html"), flight(plan, backwards=True))
    page = Page(tmp_path / "r.html")
    assert page.data["track"]["x"] == [10, 10, 0, 0]
    assert page.data["schedule"]["mode"] == [2, 0, 1, 0]
    flown = page.data["flown"]
    assert np.interp([0, 7], flown["t"], flown["x"]) == pytest.approx([10, 0])
    assert np.interp(2, flown["stored_t"], flown["stored"][0]) == pytest.approx(2e-5)
    assert "0.50 m RMS, 0.50 m peak" in page.texts
    assert "1.112 bps/Hz (90.0%)" in page.texts


def test_a_flight_with_no_samples_still_shows_what_was_delivered(line_plan, tmp_path):
    empty = FlightLog(np.zeros(0), np.zeros((0, 2)), np.zeros((0, 2)), np.zeros(2))
    write_report(line_plan(), tmp_path / "r.html", empty)
    assert "0 bps/Hz (0.0%)" in Page(tmp_path / "r.html").texts
