"""Sensor tables as people save them give the same users as a clean one, or name the cause."""

import io
import zipfile

import numpy as np
import openpyxl
import pytest

from uav_wpcn_planner.model.scenario import Origin, User

CLEAN = "id,x,y\n007,3.25,14.5\nno,1200.5,-2.75\nCafé,16.125,0\n"
USERS = (User("007", 3.25, 14.5), User("no", 1200.5, -2.75), User("Café", 16.125, 0))
BODY = CLEAN.partition("\n")[2]

VARIANTS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned with tabs": CLEAN.replace(",", "\t").replace("no\t", "no\t\t"),
    "spaces": CLEAN.replace(",", " "),
    "aligned": "Sensor ID   x (m)   y (m)\n" + BODY.replace(",", "   "),
    "commented header": "# made by numpy\n# id x y\n" + BODY.replace(",", " "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "thousands points": "sep=;\nid;x;y\n007;3,25;14,5\nno;1.200,5;−2,75\nCafé;16,125;0",
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"'),
    "thousands spaces": CLEAN.replace("1200.5", "1\xa0200.5"),
    "unit in cells": CLEAN.replace("3.25", "3.25 m"),
    "kilometres": "id,x_km,y_km\n007,.00325,.0145\nno,1.2005,-2.75e-3\nCafé,.016125,0",
    "units row": "id,x,y\n,cm,cm\n007,325,1450\nno,120050,-275\nCafé,1612.5,0",
    "other names": "NodeID,X_Location,yCoord\n" + BODY,
    "survey names": "SOURCEID , Easting (m),UTM Northing\n" + BODY,
    "other order": 'y,accel_x,Name,x\n14.5,"a,\nb",007,3.25\n-2.75,1,no,1200.5\n0,2,Café,16.125',
    "empty first column": "".join(f",{line}\n" for line in f"tree,x,y\n{BODY}".split()),
    "titles": "Field 7, x, y\n\nExported:,2024-01-02\n" + CLEAN,
    "empty rows": CLEAN.replace("\nno", "\n\n , ,\nno") + ",,\n" * 200_000,
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "two files joined": CLEAN.replace("\nno", "\nid,x,y\nno"),
    "comment and footer": CLEAN.replace("\nno", "\n#gone,1,2\nno") + "Total,1219.9,11.75\n",
    "repeated rows": CLEAN + BODY,
}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("name", VARIANTS)
def test_variant_gives_the_clean_users(folder, name):
    scenario = folder.load("f.csv", VARIANTS[name])
    assert scenario.ids == tuple(user.id for user in USERS)
    assert np.allclose(scenario.positions_m, [(u.x_m, u.y_m) for u in USERS], rtol=1e-14, atol=0)
    assert scenario.origin is None


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("cp1252", "read as Windows-1252"),
        ("titles", "at line 1, line 3"),
        ("comment and footer", "at line 3, line 6"),
        ("repeated rows", "6 rows are 3 sensors"),
        ("other order", "id from Name, x from x, y from y; not used: accel_x"),
    ],
)
def test_what_was_passed_over_or_chosen_is_told(folder, name, told):
    folder.load("f.csv", VARIANTS[name])
    assert told in folder.notes


def test_stray_sensor_is_told(folder):
    assert len(folder.load("f.csv", "x,y\n1,2\n-9999,0\n3,4").users) == 3
    assert "line 3 lies 10 km" in folder.notes


def test_imperial_units(folder):
    assert folder.load("f.csv", "X (ft),Y (in)\n100,1000").positions_m.tolist() == [[30.48, 25.4]]


def test_clean_file_has_no_note(folder):
    folder.load("f.csv", CLEAN, {"period_s": 5})
    assert folder.notes == ""


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,x,y\n", "no rows"),
        (",,\n", "the columns are nothing"),
        ("id,a,b\ns,1,2", "the columns are id, a, b"),
        (CLEAN + "d,,4", "line 5: x is empty"),
        ("id,x,y\na,-,-\nb,,", "no row has a position"),
        ("lat_deg,lat_min,lon_deg,lon_min\n46,30.5,8,12.5", "minutes in another column"),
        ("x,y\n#REF!,2\n3,4", "line 2: x is '#REF!'"),
        ("1,2\n3,north", "line 2: column 2 is 'north'"),
        (CLEAN + "d,nan,1", "line 5: x is 'nan'"),
        (CLEAN + "d,1e12,1", "line 5: user d: x is 1e+12"),
        (CLEAN + "d,3,25,14,5", "line 5 has 5 cells for 3 columns"),
        (CLEAN + "no,5,5", "line 3 and line 5 put the id no in two places"),
        ('id,x,y\na,"1,234",5', "could mark decimals or thousands"),
        ("id;x;y\na;1.234;5,5", "could mark decimals or thousands"),
        ("id x y z\na 1 2 0\nb 1 0", "line 3 has 3 cells for 4 columns"),
        ('id,x,y,remark\na,1,2,"open\nb,3,4,\nc,5,6,2" pipe', "line 2: a quote is never closed"),
        ("id,x,X,y\na,1,2,3", "x, X could each be x"),
        ("id,x,y,weight\na,1,2,-1", "line 2: user a: weight is -1"),
        ("id,x,y,weight\na,1,2,1\na,1,2,2", "line 3 repeats line 2 with another weight"),
        ("5 7 0\n9 3 0", "no names"),
        ("lat,lon\n-117.08,46.77", "which is no latitude"),
        ("lat,lon\nW97.5,N38.2", "lon is 'N38.2'"),
        ("lat,lon\n46.77,-117.08\n46.78,-117.08\n0,0", "line 4 lies"),
        ("x,y\n" + "".join(f"{n},0\n" for n in range(2001)), "limit of 2000 sensors"),
        ("x,y\n" + "1,2\n" * 100_001, "limit of 100000 rows"),
        ("x,y" + ",a" * 1000 + "\n1,2", "limit of 1000 columns"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as xlsx"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_refusal_names_file_and_cause(folder, text, cause):
    message = folder.refusal("f.csv", text)
    assert message.startswith(f"{folder.path / 'f.csv'}: ")
    assert cause in message


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n-117.0875,46.7787\n-117.0871,46.7789",
        "Easting,Northing\n8.54,47.39\n8.55,47.40",
        "x,y\n-117.0875,46.7787",
        "x,y\n-117.0875,46.7787\n-117.0871,46.7789\n0,0",
        "46.7787 -117.0875\n46.7789 -117.0871",
        "x,y\n-117.0875,46.7787\n-116.1234,47.9876\n-122.3321,47.6062",
        "x (deg),y (deg)\n8,47\n9,48",
    ],
)
def test_degrees_are_metres_only_on_request(folder, text):
    assert "look like degrees" in folder.refusal("f.txt", text)
    assert folder.load("f.txt", text, {"users.crs": "local"}).origin is None


def test_metres_are_not_taken_for_degrees(folder):
    for seed in range(50):
        points = np.random.default_rng(seed).uniform(0, 20, (3 + seed % 7, 2)).tolist()
        text = "x,y\n" + "".join(f"{x},{y}\n" for x, y in points)
        assert folder.load("f.csv", text).positions_m.tolist() == points


@pytest.mark.parametrize(
    "text",
    [
        "LAT,Lng\n38.25,-97.51",
        "latitude,longitude\nN38.25,W97.51",
        "Plot_Latitude;Plot_Longitude\n38,25 N;97,51 W",
        "lat,lon\n38°15′0″N,97°30'36''W",
        "lat,lon\n38 15.0,-97 30.6",
        "lat,N/S,lon,E/W\n38.25,N,97.51,W",
        "Latitude (°N),Longitude (°W)\n38.25,97.51",
        "lat,lon\n38.25,262.49",
        "x,y,lat,lon,lat_error\n1,2,38.25,-97.51,3",
    ],
)
def test_angles(folder, text):
    assert folder.load("f.csv", text).origin == Origin(38.25, -97.51)


def test_projected_metres(folder):
    # On a UTM zone's central meridian, 45° N is 0.9996 times the meridian arc of 4984944.378 m.
    text = "id,E,N\na,500000,4982950.4\nb,500099.96,4982950.4\nc,499900.04,4982950.4"
    scenario = folder.load("f.csv", text, {"users.crs": "epsg:32611"})
    assert (scenario.origin.latitude, scenario.origin.longitude) == pytest.approx((45, -117))
    assert np.allclose(scenario.positions_m, [(0, 0), (100, 0), (-100, 0)], atol=0.01)
    assert folder.load("f.csv", text).users[0] == User("a", 500000, 4982950.4)
    assert "--crs" in folder.notes
    swapped = {"users.crs": "EPSG:32611", "users.columns": "x=N,y=E"}
    assert "outside the area" in folder.refusal("f.csv", text, swapped)
    assert "no known map" in folder.refusal("f.csv", text, {"users.crs": "UTM"})
    origin = {"origin.latitude": 45, "origin.longitude": -117}
    assert "look projected" in folder.refusal("f.csv", text, origin)


def test_samples_at_one_place_are_one_sensor(folder):
    text = "date,can_number,core_number,x,y\nMon,1,1,0,0\nMon,2,1,0,0\nMon,3,2,9,0\nMon,4,2,9,0"
    assert folder.load("f.csv", text).users == (User("1", 0, 0), User("2", 9, 0))


def test_different_ids_at_one_place_stay_apart(folder):
    assert folder.load("f.csv", "id,x,y\na,1,2\nb,1,2").ids == ("a", "b")
    assert folder.load("f.csv", "id,x,y\na,1,2\nb,1,2", {"users.columns": "id="}).ids == ("s1",)


def test_missing_id_is_made_without_a_clash(folder):
    assert folder.load("f.csv", "id,x,y\n,1,2\ns1,5,6").ids == ("s1+", "s1")
    assert "line 2 is s1+" in folder.notes


def test_ids_may_start_with_a_hash(folder):
    assert folder.load("f.csv", "id,x,y\n#1,1,2\n# east\n#2,5,6").ids == ("#1", "#2")


def test_values_and_chosen_columns(folder):
    text = "tag,a,b,prio,Gain (dB),data_bytes\nt,1,2,3,-10,500\nu,4,5,,,"
    scenario = folder.load("f.csv", text, {"users.columns": "x=A, y=b, weight=prio"})
    assert scenario.users == (User("t", 1, 2, 3, 0.1, 500), User("u", 4, 5))
    assert "no column is named" in folder.refusal("f.csv", CLEAN, {"users.columns": "id=tag"})


def test_table_without_a_header(folder):
    assert folder.load("f.txt", "1 21.5 23\n2 24.5 20").users[1] == User("2", 24.5, 20)
    assert folder.load("f.txt", "21,5 23\n24,5 20").users[1] == User("s2", 24.5, 20)
    changes = {"users.columns": "x=1,y=2"}
    assert folder.load("f.txt", "5,7,0\n9,3,0", changes).users[1] == User("s2", 9, 3)


def test_other_code_page(folder):
    data = "name,x,y\n水井,1,2".encode("gbk")
    assert folder.load("f.csv", data, {"users.encoding": "gbk"}).ids == ("水井",)


def test_workbook(folder):
    rows = [["Field 7"], [], [None, "ID", "X", "Y"], [None, 7, 3.25, "14,5"]]
    rows += [[None, "no", 1200.5, -2.75], [None, "Café", 16.125, 0]]
    book = workbook(notes=[["read me"]], north=rows, south=[["x", "y"], [8, 9]])
    book["north"]["B4"].number_format = "000"
    assert folder.load("f.xlsx", saved(book)).users == USERS
    assert "read the sheet north, not south" in folder.notes
    assert folder.load("f.xlsx", saved(book), {"users.sheet": "South"}).users == (User("s1", 8, 9),)
    assert "choose from notes" in folder.refusal("f.xlsx", saved(book), {"users.sheet": "west"})


def test_formula_that_was_never_calculated_is_not_dropped(folder):
    book = workbook(field=[["x", "y"], [1, 2], ["=A2+5", "=B2+5"]])
    assert "row 3: x is '=A2+5'" in folder.refusal("f.xlsx", saved(book))


def test_archive_that_unpacks_too_far(folder):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 20_000_001)
    assert "unpacks to more than the limit" in folder.refusal("f.xlsx", stream.getvalue())
