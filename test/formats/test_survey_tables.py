"""Tables as surveyors and GIS programs export them: units, axes, and other things' positions."""

import numpy as np
import pytest

from uav_wpcn_planner.formats.geo.geodesy import to_geographic
from uav_wpcn_planner.model.scenario import Origin, User

SURVEY_FOOT = 1200 / 3937
WAYPOINT = '<wpt lat="0" lon="{}"><ele>{}</ele></wpt>'


def lat_lon(scenario):
    return to_geographic(scenario.origin, scenario.positions_m)


@pytest.mark.parametrize(
    ("header", "unit_m"),
    [
        ("Easting (usft),Northing (usft)", SURVEY_FOOT),
        ("X_ftUS,Y_ftUS", SURVEY_FOOT),
        ("x [US survey feet],y [US survey feet]", SURVEY_FOOT),
        ("Easting sft,Northing sft", SURVEY_FOOT),
        ("E,N\nUS ft,US ft", SURVEY_FOOT),
        ("Easting (ift),Northing (ift)", 0.3048),
        ("EastingFoot,NorthingFoot", 0.3048),
        ("Easting (chains),Northing (chains)", 66 * 0.3048),
    ],
)
def test_units(folder, header, unit_m):
    users = folder.load("f.csv", f"{header}\n1000,3000").positions_m
    assert np.allclose(users, [(1000 * unit_m, 3000 * unit_m)], rtol=1e-12)


@pytest.mark.parametrize("text", ["Units: US Survey Feet\nx,y\n10,30", "x,y,units\n10,30,ft"])
def test_feet_stated_away_from_the_columns_are_asked_about(folder, text):
    assert "put (ft) after x and y" in folder.refusal("f.csv", text)
    assert folder.load("f.csv", text, {"users.crs": "local"}).positions_m.tolist() == [[10, 30]]


@pytest.mark.parametrize("title", ["At the foot of the hill", "Flown at 100 ft"])
def test_other_talk_of_feet_is_no_unit(folder, title):
    assert folder.load("f.csv", f"{title}\nx,y\n10,30").positions_m.tolist() == [[10, 30]]


def test_another_column_in_feet_is_told(folder):
    folder.load("f.csv", "x,y,Elev (ft)\n10,30,5")
    assert "read as metres, though Elev (ft) is in feet" in folder.notes


def test_x_is_north_where_the_system_says_so(folder):
    # Japan's zone IX counts from 36° N, 139°50' E, where a degree north is 110,959 m, by 0.9999.
    text, zone = "X,Y\n1109.48,0", {"users.crs": "EPSG:6677"}
    assert np.allclose(lat_lon(folder.load("f.csv", text, zone)), [(36.01, 139 + 5 / 6)], 0, 1e-6)
    assert "--columns x=X,y=Y" in folder.notes
    for header, more in ("X,Y", {"users.columns": "x=X,y=Y"}), ("Easting,Northing", {}):
        scenario = folder.load("f.csv", f"{header}\n0,1109.48", zone | more)
        assert np.allclose(lat_lon(scenario), [(36.01, 139 + 5 / 6)], 0, 1e-6)


@pytest.mark.parametrize("row", ["3500000,5540000", "5540000,3500000"])
def test_the_area_of_a_system_settles_which_is_x(folder, row):
    scenario = folder.load("f.csv", f"X,Y\n{row}", {"users.crs": "EPSG:31467"})
    assert np.allclose(lat_lon(scenario), [(50, 9)], rtol=0, atol=0.01)


@pytest.mark.parametrize(
    "text",
    [
        "id,x,y,Base longitude,Base latitude\na,1,2,8.5,47.4\nb,3,4,8.6,47.5",
        "id,x,y,site_lon,site_lat\na,1,2,8.5,47.4\nb,3,4,8.5,47.4",
        "id,x,y,longitude,latitude\na,1,2,,\nb,3,4,,",
        "id,station x,station y,x,y\na,9,9,1,2\nb,9,9,3,4",
    ],
)
def test_another_things_position_is_not_the_sensors(folder, text):
    assert folder.load("f.csv", text).positions_m.tolist() == [[1, 2], [3, 4]]


def test_sensors_own_degrees_stand_over_the_sites(folder):
    text = "lat,lon,tree_lat,tree_lon\n5,5,0,8.999\n5,5,0,9.001"
    assert folder.load("f.csv", text).origin == Origin(0, 9)
    assert "another thing's" in folder.refusal("f.csv", "id,base_lat,base_lon\na,5,5\nb,5,5")


def test_the_crs_chooses_between_two_pairs(folder):
    text = "E,N,lat,lon\n500000,0,1,2"
    assert folder.load("f.csv", text, {"users.crs": "EPSG:4326"}).origin == Origin(1, 2)
    assert folder.load("f.csv", text, {"users.crs": "EPSG:32632"}).origin == Origin(0, 9)


@pytest.mark.parametrize("sites", ["PINE PINE PINE", "PINE PINE FIR"])
def test_a_site_is_not_an_id(folder, sites):
    rows = "".join(f"{site},{n}0,5,P{n}\n" for n, site in enumerate(sites.split()))
    assert folder.load("f.csv", f"siteID,x,y,plotID\n{rows}").ids == ("P0", "P1", "P2")


@pytest.mark.parametrize(
    "text",
    [
        "7,500000,4982950.4,312.5\n12,500050,4982950.4,313",
        "7,4982950.4,500000,312.5,\n12,4982950.4,500050,313,IRON PIN",
        "7 4982950.4 500000 312.5 GPS\n12 4982950.4 500050 313 GPS",
        "7;500000;4982950,4\n12;500050;4982950,4",
    ],
)
def test_survey_points_with_no_header(folder, text):
    scenario = folder.load("f.csv", text, {"users.crs": "EPSG:32611"})
    assert scenario.ids == ("7", "12")
    assert np.allclose(lat_lon(scenario)[0], (45, -117), rtol=0, atol=1e-6)
    assert "x is the easting" in folder.refusal("f.csv", text)


def test_survey_points_that_fit_in_either_order_are_asked_about(folder):
    text = "7,1200,800,3\n12,1250,800,3"
    assert "x is the easting" in folder.refusal("f.csv", text, {"users.crs": "EPSG:6677"})


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("WKT", '"POINT (8.512 47.391)"'),
        ("geometry", "Point Z (8.512 47.391 410)"),
        ("the_geom", "SRID=4326;POINT(8.512 47.391)"),
        ("Location", '"(47.391, 8.512)"'),
        ("GPS coordinates", "47.391 8.512"),
        ("coordinates", '"47,391; 8,512"'),
        ("position", "8.512E 47.391N"),
        ("position", "47°23'27.6''N 8°30'43.2''E"),
        ("lon/lat", '"[8.512,47.391]"'),
        ("LatLng", '"47.391,8.512"'),
    ],
)
def test_position_in_one_column(folder, name, cell):
    scenario = folder.load("f.csv", f"tree,{name}\nash,{cell}\nelm,")
    assert (scenario.ids, scenario.origin) == (("ash",), Origin(47.391, 8.512))


def test_one_column_of_metres(folder):
    assert folder.load("f.csv", "wkt\nPOINT (300 12)").users == (User("s1", 300, 12),)
    chosen = {"users.columns": "position=at", "users.crs": "local"}
    assert folder.load("f.csv", "id;at\na;30 12", chosen).positions_m.tolist() == [[30, 12]]
    assert folder.load("f.csv", "wkt,id\nSRID=32632;POINT(500000 0),a").origin == Origin(0, 9)
    assert "line 2: location is 'barn'" in folder.refusal("f.csv", "id,location\na,barn")


def test_every_row_with_no_position_is_named(folder):
    scenario = folder.load("f.csv", "tree,x,y\nash,,\nelm,1,2\nfir,NA,NA\noak,3,4\nyew")
    assert scenario.ids == ("elm", "oak")
    assert "no position: line 2 (ash), line 4 (fir), line 6 (yew)" in folder.notes


def test_several_sites_are_to_be_split(folder):
    message = folder.refusal("f.csv", "lat,lon\n47,8\n47.001,8\n47,8.001\n50,8\n50.001,8")
    assert "line 5, line 6 lie" in message
    assert "split" in message


@pytest.mark.parametrize(
    ("text", "spread"),
    [
        ("x,y,elevation\n0,0,410\n9,0,422.5\n5,5,n/a\n7,7,-9999", "12.5 m"),
        ("x (ft),y (ft),Z\n0,0,100\n9,0,200", "30.5 m"),
        (f"<gpx>{WAYPOINT.format(9, 3)}{WAYPOINT.format(9.001, 10)}</gpx>", "7 m"),
        ('{"type": "MultiPoint", "coordinates": [[9, 0, 3], [9.001, 0, 11]]}', "8 m"),
    ],
    ids=["table", "feet", "gpx", "geojson"],
)
def test_elevations_with_no_terrain_are_told(folder, text, spread):
    folder.load("f.txt", text)
    assert f"spread over {spread}" in folder.notes
    assert "--terrain users" in folder.notes


@pytest.mark.parametrize(("length_m", "told"), [(5900, False), (6100, True)])
def test_period_past_a_battery_is_told(folder, length_m, told):
    folder.load("f.csv", f"x,y\n0,0\n{length_m},0")  # 10 m/s, and as long again to hover
    assert ("`uav-wpcn campaign`" in folder.notes) == told


@pytest.mark.parametrize("text", ["868MHz,,915MHz,\nX,Y,X,Y\n-9,2,-9,3", "1,2\n-9,2,-9,3"])
def test_unnamed_harvester_columns_are_blamed(folder, text):
    changes = {"sensor.efficiency": folder.write("h.csv", text)}
    assert "input_dbm" in folder.refusal("f.csv", "x,y\n0,0", changes)
