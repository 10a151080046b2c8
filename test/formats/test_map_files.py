"""Sensors, fences and zones from GeoJSON, KML, GPX and QGroundControl plans."""

import io
import json
import zipfile

import numpy as np
import pyogrio
import pytest
import shapely

from uav_wpcn_planner.formats.geo.geodesy import to_geographic, to_local
from uav_wpcn_planner.model.scenario import Origin

# Metres in a thousandth of a degree on the equator, from the WGS 84 radii of curvature.
EAST, NORTH = 111.319, 110.574
PINS = [("007", 9.001, 0.001), ("Café", 8.999, -0.001)]
SQUARE = [[8.998, -0.002], [9.002, -0.002], [9.002, 0.002], [8.998, 0.002], [8.998, -0.002]]
HOLE = [[9.0005, 0], [9.001, 0], [9.001, 0.001], [9.0005, 0]]
SITE = "users: [{id: a, x: 0, y: 0}]\norigin: {latitude: 0, longitude: 9}\n"


def geojson(*shapes, **more):
    features = [
        {"type": "Feature", "properties": keys, "geometry": {"type": kind, "coordinates": where}}
        for kind, where, keys in shapes
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


def kml(*placemarks):
    body = "".join(f"<Placemark>{placemark}</Placemark>" for placemark in placemarks)
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Folder>{body}</Folder></kml>'


def coordinates(ring):
    return f"<coordinates>\n{' '.join(f'{x}, {y},0' for x, y in ring)}\n</coordinates>"


def pin(name, *place):
    return f"<name>{name}</name><Point>{coordinates([place])}</Point>"


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def linking(text, href):
    link = f"<NetworkLink><Link><href>{href}</href></Link></NetworkLink>"
    return text.replace("</Folder>", f"{link}</Folder>")


def items(*zones):
    """Return a Mission Planner list of (command, size, corners), after its home position."""
    rows = [(16, 0, 0, 9)] + [(c, size, y, x) for c, size, ring in zones for x, y in ring]
    lines = (f"{n}\t0\t3\t{c}\t{s}\t0\t0\t0\t{y}\t{x}\t0\t1" for n, (c, s, y, x) in enumerate(rows))
    return "\r\n".join(["QGC WPL 110", *lines])


def write_layer(path, shapes, names, **options):
    geometry, kind = shapely.to_wkb(shapes), shapes[0].geom_type
    options = {"crs": "EPSG:4326", "geometry_type": kind} | options
    pyogrio.raw.write(path, geometry, [np.array(names, object)], ["name"], **options)


def mission(polygons=(), circles=()):
    shapes = [
        {"inclusion": inside, "polygon": [p[::-1] for p in ring]} for inside, ring in polygons
    ]
    rounds = [{"inclusion": i, "circle": {"center": c, "radius": r}} for i, c, r in circles]
    return json.dumps({"fileType": "Plan", "geoFence": {"polygons": shapes, "circles": rounds}})


def metres(ring):
    return (np.array(ring[:-1]) - (9, 0)) * 1e3 * (EAST, NORTH)


KML_PINS = kml(*(pin(*place) for place in PINS))
WAYPOINTS = "".join(f'<wpt lat="{y}" lon="{x}"><name>{n}</name></wpt>' for n, x, y in PINS)
POINT_FILES = {
    "f.geojson": geojson(*(("Point", [x, y, 3], {"Name": name}) for name, x, y in PINS)),
    "f.json": geojson(*(("MultiPoint", [[x, y]], {"id": name, "x": 5}) for name, x, y in PINS)),
    "f.kml": KML_PINS,
    "latin.kml": f'<?xml version="1.0" encoding="ISO-8859-1"?>{KML_PINS}'.encode("latin-1"),
    "f.kmz": zipped({"doc.kml": KML_PINS}),
    "linked.kmz": zipped(
        {"doc.kml": linking(kml(pin(*PINS[0])), "files/b.kml"), "files/b.kml": kml(pin(*PINS[1]))}
    ),
    "f.gpx": f'<gpx xmlns="http://www.topografix.com/GPX/1/1">{WAYPOINTS}</gpx>',
    "route.gpx": f"<gpx><rte>{WAYPOINTS.replace('wpt', 'rtept')}</rte></gpx>",
}
FENCE_FILES = {
    "z.geojson": geojson(("Polygon", [SQUARE, HOLE], {})),
    "z.kml": kml(
        f"<Polygon><outerBoundaryIs><LinearRing>{coordinates(SQUARE)}</LinearRing>"
        f"</outerBoundaryIs><innerBoundaryIs><LinearRing>{coordinates(HOLE)}</LinearRing>"
        "</innerBoundaryIs></Polygon>"
    ),
    "z.plan": mission([(False, HOLE[:-1]), (True, SQUARE[:-1])]),
    "z.waypoints": items((5000, 0, [[9, 0]]), (5001, 4, SQUARE[:-1]), (5002, 3, HOLE[:-1])),
}


@pytest.mark.parametrize("name", POINT_FILES)
def test_points(folder, name):
    scenario = folder.load(name, POINT_FILES[name])
    assert (scenario.ids, scenario.origin) == (("007", "Café"), Origin(0, 9))
    assert np.allclose(scenario.positions_m, [(EAST, NORTH), (-EAST, -NORTH)], atol=1e-3)


def test_link_out_of_the_file_is_told(folder):
    assert folder.load("f.kml", linking(KML_PINS, "more/east.kml")).ids == ("007", "Café")
    assert "links to east.kml" in folder.notes
    assert "only links to east.kml" in folder.refusal("f.kml", linking(kml(), "east.kml"))


def test_feature_with_no_position_is_named(folder):
    assert folder.load("f.kml", kml(pin("ash", 9, 0), "<name>elm</name>")).ids == ("ash",)
    assert "no position: placemark 2 (elm)" in folder.notes


def test_shapefile_alone_and_zipped(folder):
    points = [shapely.Point(500000, 0), None, shapely.Point(500099.96, 0)]
    write_layer(folder.path / "p.shp", points, ["007", "gone", "Café"], crs="EPSG:32632")
    parts = {f"gis/{part.name.upper()}": part.read_bytes() for part in folder.path.glob("p.*")}
    for name, data in ("p.shp", parts["gis/P.SHP"]), ("p.zip", zipped(parts)):
        scenario = folder.load(name, data, {"origin.latitude": 0, "origin.longitude": 9})
        assert scenario.ids == ("007", "Café")
        assert np.allclose(scenario.positions_m, [(0, 0), (100, 0)], atol=1e-3)
    assert "cannot be read" in folder.refusal("p.zip", zipped(parts | {"gis/P.SHX": b"cut"}))
    del parts["gis/P.DBF"]
    assert "P.dbf is missing" in folder.refusal("p.zip", zipped(parts))


def test_geopackage_gives_each_key_its_layer(folder):
    path, text = folder.path / "g.gpkg", "users: g.gpkg\nroute: {fence: g.gpkg}"
    write_layer(path, [shapely.Polygon(SQUARE)], ["farm"], layer="boundary")
    write_layer(path, [shapely.Point(9, 0)], ["ash"], layer="probes")
    assert np.allclose(folder.load("s.yaml", text).route.fence, metres(SQUARE), atol=0.01)
    write_layer(path, [shapely.Point(9, 0)], ["well"], layer="wells")
    write_layer(path, [shapely.Polygon(HOLE)], ["barn"], layer="barns")
    assert "probes, wells: choose one with --layer" in folder.refusal("s.yaml", text)
    scenario = folder.load("s.yaml", text, {"users.layer": "Wells", "route.fence.layer": "barns"})
    assert (scenario.ids, len(scenario.route.fence)) == (("well",), 3)


def test_stated_origin_is_kept(folder):
    changes = {"origin.latitude": -0.001, "origin.longitude": 8.999}
    assert np.allclose(folder.load("f.kml", KML_PINS, changes).positions_m[1], 0)
    changes["origin.latitude"] = 20
    assert "km from the origin" in folder.refusal("f.kml", KML_PINS, changes)


def test_shared_names_and_other_shapes_are_told(folder):
    line = f"<LineString>{coordinates(HOLE)}</LineString>"
    scenario = folder.load("f.kml", kml(pin("Pin", 9, 0), line, pin("Pin", 9.001, 0)))
    assert scenario.ids == ("Pin-1", "Pin-2")
    assert "not a point: placemark 2" in folder.notes
    assert "placemark 3 is Pin-2" in folder.notes


def test_geojson_in_a_projected_system(folder):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    point = ("Point", [500000, 0], {"ID2": 1.0, "weight": 2})
    scenario = folder.load("f.geojson", geojson(point, crs=crs))
    assert (scenario.ids, scenario.origin, scenario.users[0].weight) == (("1",), Origin(0, 9), 2)
    assert "--crs" in folder.refusal("f.geojson", geojson(point))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (FENCE_FILES["z.kml"], "holds no points"),
        (geojson(("Point", [9, 0], {}), ("Curve", None, {})), "feature 2 has no point"),
        (geojson(("Point", [9, None], {})), "feature 1: a coordinate is empty"),
        ("// note\n" + POINT_FILES["f.geojson"], "no comments"),
        ('{"type": "Point", "type": "Point"}', "given twice"),
        ("[" * 100_000, "limit of 32 levels"),
        ("[" * 40 + "]" * 40, "limit of 32 levels"),
        ("<kml>" + "<a>" * 100_000, "limit of 32 levels"),
        ('<!DOCTYPE kml [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><kml>&b;</kml>', "entities"),
        ("<kml>" + "<a/>" * 200_000, "limit of 200000 elements"),
        (KML_PINS[:-3], "broken XML"),
        (kml(pin("a", "9,001", "0,001")), "decimal points"),
    ],
    ids=lambda value: value[-30:],
)
def test_refused_sensor_maps(folder, text, cause):
    assert cause in folder.refusal("f.map", text)


@pytest.mark.parametrize("name", FENCE_FILES)
def test_fence_brings_its_exclusions(folder, name):
    folder.write(name, FENCE_FILES[name])
    route = folder.load("s.yaml", SITE + f"route: {{fence: {name}}}").route
    assert np.allclose(route.fence, metres(SQUARE), atol=0.01)
    assert np.allclose(route.keep_out, [metres(HOLE)], atol=0.01)


def test_keep_out_mixes_files_and_polygons(folder):
    folder.write("z.geojson", geojson(("LineString", HOLE, {}), ("Point", [9, 0], {})))
    text = SITE + "route: {keep_out: [z.geojson, [[1, 1], [2, 1], [1, 2]]]}"
    zones = folder.load("s.yaml", text).route.keep_out
    assert np.allclose(zones, [metres(HOLE), [[1, 1], [2, 1], [1, 2]]], atol=0.01)
    assert "feature 2" in folder.notes


@pytest.mark.parametrize(("name", "first"), [("z.poly", ""), ("z.fen", "0.0001 9\n")])
def test_mission_planner_polygons(folder, name, first):
    folder.write(name, f"#saved\n{first}" + "".join(f"{y} {x}\n" for x, y in SQUARE))
    route = folder.load("s.yaml", SITE + f"route: {{fence: {name}}}").route
    assert np.allclose(route.fence, metres(SQUARE), atol=0.01)


@pytest.mark.parametrize(
    "text",
    [
        mission(circles=[(True, [0, 9], 100), (False, [0, 9], 10)]),
        items((5003, 100, [[9, 0]]), (5004, 10, [[9, 0]])),
    ],
    ids=["QGroundControl", "Mission Planner"],
)
def test_circles_err_on_the_safe_side(folder, text):
    folder.write("z.plan", text)
    route = folder.load("s.yaml", SITE + "route: {fence: z.plan}").route
    assert np.allclose(np.linalg.norm(route.fence, axis=1), 100)
    assert shapely.LinearRing(route.keep_out[0]).distance(shapely.Point(0, 0)) == pytest.approx(10)


@pytest.mark.parametrize(
    ("key", "text", "cause"),
    [
        ("fence", mission(), "holds no polygon"),
        (
            "fence",
            items((5001, 4, HOLE[:-1])),
            "line 3 starts a polygon of 4 corners, and it has 3",
        ),
        ("fence", mission([(False, HOLE)]), "pass it as --keep-out"),
        ("keep_out", mission([(True, HOLE)]), "pass it as --fence"),
        ("fence", geojson(("MultiPolygon", [[SQUARE], [HOLE]], {})), "holds 2 outlines"),
        ("fence", mission([(True, [SQUARE[n] for n in (0, 2, 1, 3)])]), "crosses itself"),
        ("keep_out", geojson(("Polygon", [[p[::-1] for p in SQUARE]], {})), "not swapped"),
        ("keep_out", geojson(("Polygon", [[[0, 0], [500, 0], [0, 500]]], {})), "WGS 84"),
    ],
    ids=lambda value: value[-30:],
)
def test_refused_zones(folder, key, text, cause):
    message = folder.refusal("s.yaml", SITE, {f"route.{key}": folder.write("z.json", text)})
    assert message.startswith(str(folder.path / "z.json"))
    assert cause in message


def test_fence_in_degrees_needs_an_origin(folder):
    changes = {"route.fence": folder.write("z.kml", FENCE_FILES["z.kml"])}
    assert "origin: {latitude: 0.0, longitude: 9.0}" in folder.refusal("f.csv", "x,y\n0,0", changes)


def test_field_across_the_180th_meridian(folder):
    scenario = folder.load("f.csv", "lat,lon\n0,179.999\n0,-179.999")
    assert np.allclose(scenario.positions_m, [(-EAST, 0), (EAST, 0)], atol=1e-3)


def test_local_frame_at_60_degrees():
    origin = Origin(60, 10)
    local = to_local(origin, [[60.001, 10], [60, 10.001]])
    assert np.allclose(local, [(0, 111.412), (55.800, 0)], atol=1e-3)
    assert np.allclose(to_geographic(origin, local[1]), [60, 10.001], rtol=0, atol=1e-10)
