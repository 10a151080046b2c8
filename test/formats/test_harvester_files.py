"""Harvester curves from tables."""

import numpy as np
import pytest

from uav_wpcn_planner.formats.scenario import get_value

ONE = "users: [{id: a, x: 0, y: 0}]"
BANDS = (
    "frequency_mhz,level_dbm,efficiency,pwr_pw\n"
    "868,-20,-0.02,1\n868,-10,20,1\n868,0,60,1\n912.5,-10,40,1\n912.5,-5,30,1\n912.5,0,50,1\n"
)


def changes(folder, text, frequency=None):
    file = folder.write("h.csv", text)
    return {"sensor.efficiency": file, "sensor.efficiency.frequency_mhz": frequency}


def curve(folder, text, frequency=None):
    scenario = folder.load("s.yaml", ONE, changes(folder, text, frequency))
    return np.array(get_value(scenario, "sensor.efficiency"))


@pytest.mark.parametrize(
    "text",
    [
        "input_dbm,efficiency\n-10,0.2\n0,0.6",
        "Pin (dBm);Pout (dBm);PCE (%)\n0;-2,2;60,0\n-10;-17;20,0",
        "RF power (mW),Efficiency\n0.1,20%\n1,60%",
        "input_µW,eff\n100,20\n1000,60\n1000,60",
        "-10, 20\n0, 60",
    ],
)
def test_forms_of_one_curve(folder, text):
    assert np.allclose(curve(folder, text), [[-10, 0.2], [0, 0.6]])


def test_small_percentages_are_not_fractions(folder):
    assert np.allclose(curve(folder, "dbm,efficiency (%)\n-10,0.2\n0,0.6")[:, 1], [0.002, 0.006])


def test_chosen_frequency(folder):
    assert curve(folder, BANDS, 868).tolist() == [[-20, 0], [-10, 0.2], [0, 0.6]]
    assert "below 0 count as 0" in folder.notes
    assert curve(folder, BANDS, 915).tolist() == [[-10, 0.4], [-5, 0.3], [0, 0.5]]
    assert "curve at 912.5 MHz" in folder.notes


def test_unstated_frequency_takes_the_lowest_curve(folder):
    assert np.allclose(curve(folder, BANDS), [[-10, 0.2], [-5, 0.3], [0, 0.5]])
    assert "868, 912.5 MHz" in folder.notes


@pytest.mark.parametrize(
    ("text", "frequency", "cause"),
    [
        (BANDS, 2400, "choose from 868, 912.5 MHz"),
        ("dbm,efficiency\n0,0.5\n1,0.6", 915, "no frequency column"),
        ("dbm,efficiency\n0,0.5\n0,0.6", None, "line 3 gives 0 dBm a second efficiency"),
        ("dbm,efficiency\n0,50\n1,160", None, "line 3: efficiency is 160"),
        ("dbm,efficiency\n0,0.5", None, "1 input levels"),
        ("input,efficiency\n1,0.5\n2,0.6", None, "states no unit"),
        ("dbm,eff_a,eff_b\n0,1,2\n1,3,4", None, "eff_a, eff_b compete"),
        ("volts,amps\n1,2", None, "name one input_dbm"),
    ],
)
def test_refusals(folder, text, frequency, cause):
    assert cause in folder.refusal("s.yaml", ONE, changes(folder, text, frequency))
