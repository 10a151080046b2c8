"""Terrain from files: never under the file's surface, close over it, or refused with the cause."""

import numpy as np
import pytest
from elevation_files import ascii_grid, centred, geotiff, sampled
from rasterio.transform import Affine

from uav_wpcn_planner import with_values
from uav_wpcn_planner.formats.terrain import files, raster
from uav_wpcn_planner.model.airspace import Airspace

USERS = "users: [{id: a, x: -21.3, y: 4.1}, {id: b, x: 17.7, y: -12.9}, {id: c, x: 2.2, y: 19.4}]\n"
SEATTLE = (47.6, -122.3)
ROW = "users: [{id: a, x: 20, y: 100}, {id: b, x: 180, y: 100}]\n"


@pytest.fixture(autouse=True)
def small_grids(monkeypatch):
    monkeypatch.setattr(files, "MOST_POINTS", 10_000)


def at(lat_lon):
    return f"{USERS}origin: {{latitude: {lat_lon[0]}, longitude: {lat_lon[1]}}}\n"


def load(folder, data, text=ROW, **options):
    changes = {f"terrain.{key}": value for key, value in options.items()}
    return folder.load("s.yaml", text, {"terrain": folder.write("dem.tif", data)} | changes)


def refusal(folder, data, text=ROW, **options):
    changes = {f"terrain.{key}": value for key, value in options.items()}
    message = folder.refusal("s.yaml", text, {"terrain": folder.write("dem.tif", data)} | changes)
    assert message.startswith(str(folder.path / "dem.tif"))
    return message


def slope(cells=21):
    """Return ground that rises 0.1 m a metre to the east, on 10 m cells."""
    return 100.0 + np.indices((cells, cells))[1]


@pytest.mark.parametrize(
    ("crs", "place", "cells", "size", "turn_deg"),
    [
        ("EPSG:32632", (60.0, 11.9), 30, 10, 0),  # at a zone's edge, 2.5° off true north
        ("EPSG:32632", (47.0, 9.0), 40, 4, 37),
        ("EPSG:32632", (47.0, 6.1), 400, 0.35, 0),  # finer than the plan's grid
        ("EPSG:4326", (65.0, 179.9999), 30, 1 / 3600, 0),  # oblong cells, over the 180th meridian
        ("EPSG:3857", (-33.9, 151.2), 30, 8, 0),
        ("EPSG:3035", (36.0, -5.5), 30, 7, 0),  # sheared
    ],
)
def test_grid_is_an_envelope_of_the_file(folder, crs, place, cells, size, turn_deg):
    rng = np.random.default_rng(cells)
    z, transform = (
        500 + rng.normal(0, 1, (cells, cells)),
        centred(crs, place, cells, size, turn_deg),
    )
    scenario = load(folder, geotiff(z, transform, crs), at(place))
    terrain = scenario.terrain
    xy = np.vstack([scenario.positions_m, rng.uniform(-40, 40, (100_000, 2))])
    truth = sampled(z, transform, crs, scenario.origin, xy)
    above = terrain.height_m(xy) - truth
    assert terrain.knows(xy).all()
    assert above.min() > -1e-5
    assert 0.3 * terrain.excess_m < above.max() <= terrain.excess_m
    assert np.allclose(scenario.antennas_m[:, 2], truth[:3], 0, 1e-3)


def test_grid_is_tight_over_the_sensors_on_rolling_ground(folder):
    north, east = np.indices((30, 30)) * 10
    z, place = 800 + 12 * np.sin(east / 45) * np.cos(north / 60), (60.0, 11.9)
    data = geotiff(z, centred("EPSG:32632", place, 30, 10), "EPSG:32632")
    scenario = load(folder, data, at(place))
    assert (scenario.ground_m(scenario.positions_m) - scenario.antennas_m[:, 2]).max() <= 0.02
    assert with_values(scenario, {}) == scenario


def test_file_in_the_sensors_own_metres_is_copied_exactly(folder):
    z = np.random.default_rng(0).uniform(100, 105, (21, 21)).round(2)
    folder.write("maps/dem.asc", ascii_grid(z, 10))
    scenario = folder.load("s.yaml", ROW + "terrain: maps/dem.asc\nuav: {altitude_m: 3}")
    assert scenario.antennas_m[:, 2].tolist() == [z[10, 2], z[10, 18]]
    assert np.allclose(scenario.ground_m(np.array([55, 95])), z[9:11, 5:7].mean())
    assert scenario.terrain.excess_m == 0
    assert "taken to be the sensors' own x and y" in folder.notes
    assert "cells of 10 m are coarse for flying at 3 m" in folder.notes


def test_file_with_no_system_takes_the_sensors_or_a_prj(folder):
    dem = folder.write("dem.asc", ascii_grid(slope(), 10, (499_900, 4_982_850)))
    changes = {"terrain": dem, "users.crs": "EPSG:32611"}
    assert folder.load("f.csv", "E,N\n500050,4982950", changes).antennas_m[0, 2] == pytest.approx(
        115
    )
    assert "no coordinate system" in folder.refusal("f.csv", "lat,lon\n45,-117", {"terrain": dem})
    changes = {"terrain": {"file": dem, "crs": "EPSG:32611"}}
    assert folder.load("f.csv", "lat,lon\n45,-117", changes).antennas_m[0, 2] == pytest.approx(110)
    folder.write("dem.prj", "Projection UTM\nZone 11\nDatum WGS84\nUnits METERS\nZunits FEET\n")
    scenario = folder.load("f.csv", "lat,lon\n45,-117", {"terrain": dem})
    assert scenario.antennas_m[0, 2] == pytest.approx(110 * 0.3048)


@pytest.mark.parametrize(
    ("crs", "stated", "options", "height_m"),
    [
        ("EPSG:32610", {"units": "ft"}, {}, 304.8),
        ("EPSG:2285+6360", {}, {}, 1.2e6 / 3937),
        ("EPSG:2285+5703", {}, {}, 1000),
        ("EPSG:2285", {}, {"unit": "ft"}, 304.8),
        ("EPSG:32610", {"scale": 0.1, "offset": 50}, {}, 150),
    ],
)
def test_unit_of_the_heights(folder, crs, stated, options, height_m):
    transform = centred(crs.partition("+")[0], SEATTLE, 30, 20)
    data = geotiff(np.full((30, 30), 1000, np.int16), transform, crs, **stated)
    assert np.allclose(
        load(folder, data, at(SEATTLE), **options).antennas_m[:, 2], height_m, 0, 2e-4
    )


def test_only_the_fields_window_is_read(folder, monkeypatch):
    monkeypatch.setattr(raster, "MAX_WINDOW_CELLS", 500)
    data = ascii_grid(slope(100), 10)
    terrain = load(folder, data).terrain
    assert np.allclose(terrain.bounds_m, [(-10, 60), (220, 140)])
    assert "the limit is 500" in refusal(folder, data, ROW + "route: {start: [900, 900]}")


def test_window_holds_the_way_round_a_zone_and_a_void(folder):
    z, ends = slope(60), np.array([(20, 100), (180, 100)])
    wall = "route: {keep_out: [[[95, -50], [105, -50], [105, 400], [95, 400]]]}"
    way = Airspace(load(folder, ascii_grid(z, 10), ROW + wall)).shortest_way(*ends)
    assert way[:, 1].max() == pytest.approx(400)
    z[:30, 9:12] = np.nan
    scenario = load(folder, ascii_grid(z, 10))
    assert not scenario.terrain.knows(np.array([[100, 100], [81, 100], [100, 299]])).any()
    assert Airspace(scenario).shortest_way(*ends)[:, 1].max() == pytest.approx(300)


@pytest.mark.parametrize("void", [np.nan, -32768, 3e38])
def test_small_void_is_filled_whether_declared_or_not(folder, void):
    z = slope()
    z[10, 2] = void
    assert load(folder, ascii_grid(z, 10)).antennas_m[0, 2] == pytest.approx(102)
    assert "filled 1 void" in folder.notes


def test_sensor_in_the_last_cell_before_a_void(folder):
    z = slope()
    z[:, 19:] = np.nan
    scenario = load(folder, ascii_grid(z, 10), ROW.replace("180", "182"))
    assert scenario.antennas_m[1, 2] == pytest.approx(118)
    assert not scenario.terrain.knows(np.array([[186, 100], [183, 129]])).any()


GRID = ascii_grid(slope(), 10)
TIFF = geotiff(slope(), centred("EPSG:32610", SEATTLE, 21, 10), "EPSG:32610")
LOCAL = Affine(10, 0, 0, 0, -10, 210)
REFUSED = {
    "does not reach user b": (GRID, ROW.replace("180", "280")),
    "does not reach route.start": (GRID, ROW + "route: {start: [-6, 0]}"),
    "does not reach fleet home 1": (GRID, ROW + "fleet: {homes: [[0, 300]]}"),
    "it states no coordinate system": (ascii_grid(slope(), 10, (5e5, 5e6)), ROW),
    "states no coordinate system: give": (geotiff(slope(), LOCAL, 'LOCAL_CS["site"]'), at(SEATTLE)),
    "the whole field is off this map": (TIFF, at((47.7, -122.3))),
    "give their --crs (this file's is EPSG:32610)": (TIFF, ROW),
    "void, with no heights, under user a": (
        ascii_grid(np.where(slope() < 105, np.nan, 1), 10),
        ROW,
    ),
    "--terrain-unit": (geotiff(slope(), centred(2285, SEATTLE, 21, 30), "EPSG:2285"), at(SEATTLE)),
    "in 'fathoms'": (geotiff(slope(), LOCAL, units="fathoms"), ROW),
    "a picture": (geotiff(np.zeros((3, 21, 21), np.uint8), LOCAL, nodata=None), ROW),
    "line 7: 'n/a' is no height": (GRID.replace(" 104 ", " n/a ", 1), ROW),
    "holds 440 heights": (GRID.replace(" 104 ", " ", 1), ROW),
    "damaged": (TIFF[:1000], at(SEATTLE)),
    "not a GeoTIFF": ("x,y,z\n1,2,3", ROW),
}


SAVED = {
    "byte-order mark": GRID.encode("utf-8-sig"),
    "UTF-16": GRID.encode("utf-16"),
    "decimal commas": ascii_grid(slope() + 0.5, 10).replace(".", ","),
    "capitals and Windows line ends": GRID.upper().replace("\n", "\r\n"),
}


@pytest.mark.parametrize("name", SAVED)
def test_grid_as_editors_save_it(folder, name):
    assert load(folder, SAVED[name]).antennas_m[0, 2] == 102 + 0.5 * (name == "decimal commas")


@pytest.mark.parametrize("cause", REFUSED)
def test_refusal_names_file_and_cause(folder, cause):
    assert cause in refusal(folder, *REFUSED[cause])
