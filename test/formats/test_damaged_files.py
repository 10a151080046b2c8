"""Whatever is done to a file, it loads or gets one line: never a traceback."""

import copy
import json
import random
import re
from pathlib import Path

import pytest

from uav_wpcn_planner import InputError, load_plan, load_scenario

pytestmark = pytest.mark.filterwarnings("ignore::uav_wpcn_planner.InputNote")

ROUNDS = 150
VERSION_1 = Path(__file__).parent / "version_1"
RING = [[9, 0], [9.001, 0], [9, 0.001], [9, 0]]
PIECES = [
    *"\n\t ,;:\"'[]{}<>#&*-.0é\0",
    "",
    "",
    "1e999",
    "nan",
    "null",
    "x",
    "lat",
    "file",
    "9" * 400,
]
VALUES = [None, True, "", "a", -1, 1e308, 10**400, [], {}, [[]], [None], {"file": 1}, {"lat": 1}]
TEXTS = {
    "users": [
        'title\nid,x,y,weight\n,m,m,\na,1.5,2,1\n"b",3,4,2\nTotal,4.5,6,3',
        "lat;N/S;lon\n38°15';N;W97,5\n38,251;N;W97,5",
        "1 2.5 3\n2 4.5 6",
        'id,wkt,z\na,SRID=4326;POINT Z (9.001 0.002 3),4\nb,"9.002, 0.001",5',
        "<kml><Placemark><name>a</name><Point><coordinates>9,0</coordinates></Point></Placemark></kml>",
        '<gpx><wpt lat="0" lon="9"><name>a</name></wpt></gpx>',
    ],
    "route.keep_out": ["QGC WPL 110\n0 0 3 5004 5 0 0 0 0 9 0 1\n1 0 3 5002 1 0 0 0 0 9 0 1"],
    "sensor.efficiency": ["mhz,input_mw,eff\n868,0.1,20\n868,1,60\n915,0.1,30\n915,1,50"],
}
TREES = {
    "users": {
        "type": "Feature",
        "crs": {"properties": {"name": "EPSG:4326"}},
        "properties": {"id": 1, "weight": 2},
        "geometry": {"type": "MultiPoint", "coordinates": RING[:2]},
    },
    "route.keep_out": {"type": "MultiPolygon", "coordinates": [[RING]]},
    "route.fence": {
        "fileType": "Plan",
        "geoFence": {
            "polygons": [{"inclusion": True, "polygon": [corner[::-1] for corner in RING]}],
            "circles": [{"inclusion": False, "circle": {"center": [0, 9], "radius": 2}}],
        },
    },
}


def damaged_text(rng, text):
    parts = re.findall(r"\w+|\W", text)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(parts) + 1)
        parts[at : at + rng.choice([0, 1, 1, 4])] = [rng.choice(PIECES)]
    return "".join(parts)


def damaged_tree(rng, tree):
    node = tree = copy.deepcopy(tree)
    while True:
        key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if not (isinstance(node[key], dict | list) and node[key]) or rng.random() < 0.25:
            node[key] = rng.choice(VALUES)
            return json.dumps(tree)
        node = node[key]


def check(folder, name, damage, sample, load):
    rng, refusals = random.Random(0), []
    for _ in range(ROUNDS):
        try:
            load(folder.write(name, damage(rng, sample)))
        except InputError as error:
            refusals.append(str(error))
    assert refusals
    assert [line for line in refusals if "\n" in line or len(line) > 600] == []


def linked(key):
    site = {"origin.latitude": 0, "origin.longitude": 9} if key != "users" else {}
    return lambda path: load_scenario("two_users", {key: path, **site})


@pytest.mark.parametrize(("key", "text"), [(k, text) for k in TEXTS for text in TEXTS[k]])
def test_damaged_text(folder, key, text):
    check(folder, "f.txt", damaged_text, text, linked(key))


@pytest.mark.parametrize("key", TREES)
def test_damaged_map(folder, key):
    check(folder, "f.json", damaged_tree, TREES[key], linked(key))


def test_damaged_scenario_and_plan(folder):
    plan = json.loads((VERSION_1 / "plan.json").read_text())
    check(folder, "s.yaml", damaged_text, (VERSION_1 / "scenario.yaml").read_text(), load_scenario)
    check(folder, "s.json", damaged_tree, plan["scenario"], load_scenario)
    check(folder, "p.json", damaged_tree, plan, load_plan)
