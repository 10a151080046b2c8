"""The channel against closed forms, differences and sampling."""

import numpy as np
import pytest

from uav_wpcn_planner import InputError, load_scenario, with_values
from uav_wpcn_planner.model.channel import Channel, Pattern

LOBES = Channel(2.4, Pattern(((0, 0.03), (30, 1.0), (60, 0.1), (100, 0.5))))


def test_gain_is_linear_in_decibels_between_angles():
    assert LOBES.gain(np.array(16.0), 4.0) == pytest.approx(0.1**0.5 / 32**1.2)


def test_the_gradient_matches_differences():
    aside2, up, step = np.array([0.5, 9.0, 200.0]), 3.0, 1e-6
    by_aside2, by_up = LOBES.log_gradient(aside2, up)
    level = np.log(LOBES.gain(aside2, up))
    assert by_aside2 == pytest.approx((np.log(LOBES.gain(aside2 + step, up)) - level) / step, 1e-4)
    assert by_up == pytest.approx((np.log(LOBES.gain(aside2, up + step)) - level) / step, 1e-4)


def test_no_place_in_a_box_beats_its_most_gain():
    draw = np.random.default_rng(0)
    aside, up = np.sort(draw.uniform(1, 9, (2, 300)), 0), np.sort(draw.uniform(-5, 9, (2, 300)), 0)
    inside = [low + (high - low) * draw.random((400, 300)) for low, high in (aside, up)]
    most = LOBES.most_gain(tuple(aside), tuple(up), 1)
    assert (LOBES.gain(inside[0] ** 2, inside[1]) <= most).all()
    point = (aside[0], aside[0]), (up[0], up[0])
    assert LOBES.most_gain(*point, 1) == pytest.approx(LOBES.gain(aside[0] ** 2, up[0]))


@pytest.mark.parametrize(
    ("name", "degrees", "db"),
    [("patch", 45, -3.01), ("dipoles", 30, -15.16), ("suburban", 0, -0.1), ("urban", 90, -19.58)],
)
def test_named_patterns(name, degrees, db):
    pattern = with_values(load_scenario("two_users"), {"radio.pattern_db": name}).radio.pattern
    assert 10 * np.log10(dict(pattern.points)[degrees]) == pytest.approx(db, abs=0.01)


def test_a_pattern_file_may_give_elevations(tmp_path):
    (tmp_path / "beam.csv").write_text("Elevation (deg);Gain dB\n0;-20\n90;0\n")
    (tmp_path / "s.yaml").write_text("radio: {pattern_db: beam.csv}\nusers: [{x: 0, y: 0}]")
    assert load_scenario(tmp_path / "s.yaml").radio.pattern.points == ((0, 1), (90, 0.01))


def test_an_unknown_pattern_lists_the_names():
    with pytest.raises(InputError, match="patch, dipoles"):
        with_values(load_scenario("two_users"), {"radio.pattern_db": "yagi"})
