"""Antenna patterns as data sheets and simulators give them."""

import math

import numpy as np
import pytest

SITE = "users: [{x: 0, y: 0}]\nradio: {pattern_db: beam.csv}"


@pytest.mark.parametrize(
    "text",
    [
        "angle_deg,gain_db\n0,0\n60,-10",
        "60 -10\n0 0",
        "El (deg);Gain\n90;0\n30;-10,0",
        "angle,gain\ndeg,dB\n0,0\n60,-10",
        f"theta_rad,gain_db\n0,0\n{math.pi / 3},-10",
        "angle,loss_db\n0,0\n60,10",
        "angle,gain_db\n-60,-10\n0,0\n60,-7",
        "Phi [deg],Theta [deg],Gain Theta [dBi]\n0,0,0\n0,60,-10\n90,0,0\n90,300,-4",
    ],
)
def test_same_pattern(folder, text):
    folder.write("beam.csv", text)
    assert np.allclose(folder.load("s.yaml", SITE).radio.pattern.points, [(0, 1), (60, 0.1)])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("azimuth_deg,gain_db\n0,0\n60,-10", "from the vertical"),
        ("angle,gain\n0,1\n60,0.1", "may not be in decibels"),
        ("angle,loss_db\n0,0\n60,-10", "loss below 0"),
        ("angle,gain_db\n0,0\n600,-10", "line 3: the angle is 600"),
    ],
)
def test_refusal(folder, text, cause):
    folder.write("beam.csv", text)
    assert cause in folder.refusal("s.yaml", SITE)
