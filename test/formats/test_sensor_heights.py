"""Sensors' elevations and masts, and ground made from them."""

import numpy as np
import pytest

from uav_wpcn_planner.formats.export.sensor_table import sensors_csv

LEVEL = {"terrain": {"x0_m": -50, "y0_m": -50, "step_m": 100, "z_m": [[400, 400], [400, 400]]}}
USERS = {"terrain": "users"}


def heights(scenario):
    return scenario.antennas_m[:, 2].tolist()


def test_elevations_are_used_only_when_asked_for(folder):
    text = "x,y,Elevation\n0,0,407.5\n9,0,401"
    assert heights(folder.load("f.csv", text)) == [0, 0]
    assert heights(folder.load("f.csv", text, LEVEL)) == [400, 400]
    assert "differ from it by up to 7.5 m" in folder.notes
    for changes in USERS, LEVEL | {"users.columns": "z=elevation"}:
        assert heights(folder.load("f.csv", text, changes)) == [407.5, 401]


def test_a_column_named_z_is_used_over_terrain(folder):
    assert heights(folder.load("f.csv", "x,y,z\n0,0,402\n9,0,", LEVEL)) == [402, 400]
    assert folder.load("f.csv", "x,y,z\n0,0,402\n9,0,high").is_level
    assert "line 3: z is 'high'" in folder.refusal("f.csv", "x,y,z\n0,0,402\n9,0,high", LEVEL)
    assert "leave the cell empty" in folder.refusal("f.csv", "x,y,z\n0,0,-9999\n9,0,4", USERS)
    assert "under the ground" in folder.refusal("f.csv", "x,y,z\n0,0,2", LEVEL)


@pytest.mark.parametrize(
    ("text", "changes", "height_m"),
    [
        ("x,y,elev_ft\n0,0,1000", {"users.crs": "local"}, 304.8),
        ("x,y,elev\nft,ft,m\n0,0,1000", {}, 1000),
        ("x (ft),y (ft),elev\n0,0,1000", {}, 304.8),
        ("7,1270000,220000,3937", {"users.crs": "EPSG:2285"}, 1200),
        ("wkt\nPOINT Z (8.5 47.4 412.5)", {}, 412.5),
    ],
)
def test_unit_of_elevations(folder, text, changes, height_m):
    assert heights(folder.load("f.csv", text, USERS | changes)) == pytest.approx([height_m])


def test_masts_stand_on_the_ground(folder):
    text = "x,y,elevation,Mast (ft),initial_j\n0,0,410,10,0.5\n9,0,412,,"
    assert heights(folder.load("f.csv", text, {"users.crs": "local"})) == [3.048, 0]
    assert heights(folder.load("f.csv", text, LEVEL)) == [403.048, 400]
    scenario = folder.load("f.csv", text, USERS)
    assert heights(scenario) == [413.048, 412]
    assert scenario.ground_m(scenario.positions_m) == pytest.approx([410, 412], abs=1e-3)
    assert scenario.initial_j.tolist() == [0.5, 0]
    assert heights(folder.load("s.yaml", "users: [{x: 0, y: 0, mast_m: 2}]", LEVEL)) == [402]
    assert heights(folder.load("f.csv", "x,y\n0,0", LEVEL | {"users.mast_m": 1})) == [401]
    assert "mast_m is -1" in folder.refusal("f.csv", "x,y,mast_m\n0,0,-1")


def test_a_written_table_opens_again_when_a_sensor_lies_just_under_the_grid(folder):
    scenario = folder.load("f.csv", "x,y,z\n0,0,399.995\n9,0,402", LEVEL)
    written = sensors_csv(scenario.users, scenario)
    assert heights(folder.load("found.csv", written, LEVEL)) == [400, 402]


def table(xyz):
    return "x,y,z\n" + "".join(f"{x},{y},{z}\n" for x, y, z in xyz)


def test_ground_through_sensors_on_a_plane_is_that_plane(folder):
    xy, probes = np.random.default_rng(0).uniform(0, 200, (2, 12, 2)).round(1)
    scenario = folder.load("f.csv", table(np.c_[xy, 300 + xy @ (0.2, -0.1)]), USERS)
    probes = probes[scenario.terrain.knows(probes)]
    assert len(probes) > 6
    assert np.allclose(scenario.ground_m(probes), 300 + probes @ (0.2, -0.1), 0, 1e-3)


def test_ground_passes_through_rough_elevations(folder):
    xyz = np.random.default_rng(1).uniform(0, (300, 300, 30), (15, 3)).round(1)
    scenario = folder.load("f.csv", table(xyz), USERS)
    assert np.allclose(scenario.ground_m(xyz[:, :2]), xyz[:, 2], 0, 1e-3)


def test_sensors_in_a_row_do_not_tilt_the_ground_across_it(folder):
    scenario = folder.load("f.csv", table([(0, 0, 10), (50, 0.1, 12), (100, 0, 10)]), USERS)
    assert 9 < np.min(scenario.terrain.z_m) < np.max(scenario.terrain.z_m) < 13


def test_ground_from_users_needs_elevations(folder):
    assert "--columns z=NAME" in folder.refusal("f.csv", "x,y\n0,0", USERS)


def test_automatic_period_counts_climbing_and_fits_the_endurance(folder):
    text = table([(0, 0, 0), (100, 0, 90)])  # 10 s on the level, and 30 s to climb
    assert folder.load("f.csv", text, USERS).period_s == 60
    assert folder.load("f.csv", text, USERS | {"uav.endurance_s": 45}).period_s == 45
    assert "`uav-wpcn campaign`" in folder.notes
