"""A sweep's CSV file: resuming it, and leaving every other file alone."""

import csv
from dataclasses import replace

import pytest

from uav_wpcn_planner.model.errors import InputError
from uav_wpcn_planner.study.grid import parse_axis
from uav_wpcn_planner.study.sweep import FIGURES, Sweep
from uav_wpcn_planner.study.table import open_table


@pytest.fixture
def sweep(field):
    return Sweep(field([(0, 0)]), (parse_axis("radio.noise_dbm=-90,-80,-70"),), ("static",))


def ok(run):
    return {**run.labels, "status": "ok", **dict.fromkeys(FIGURES, 0.25)}


@pytest.fixture
def path(sweep, tmp_path):
    with open_table(sweep, tmp_path / "s.csv") as table:
        table.add(ok(sweep.runs[2]))
        table.add({**sweep.runs[0].labels, "status": "infeasible", "reason": '=cmd, "传"\nis far'})
    return tmp_path / "s.csv"


def read(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_text_stays_text_and_negative_numbers_stay_numbers(path):
    row = read(path)[1]
    assert (row["reason"], row["radio.noise_dbm"]) == ('\'=cmd, "传" is far', "-90")


def test_a_row_cut_at_any_byte_is_run_again_and_the_others_are_kept(sweep, path):
    whole = path.read_bytes()
    for end in range(whole.rindex(b"\n", 0, -1) + 1, len(whole) + 1):
        path.write_bytes(whole[:end])
        with open_table(sweep, path) as table:
            assert list(table.rows) == ([3, 1] if end >= len(whole) - 1 else [3])
            table.add(ok(sweep.runs[1]))
        assert [row["run"] for row in read(path)] == [str(number) for number in table.rows]


def test_a_file_saved_by_a_spreadsheet_resumes_and_ends_in_order(sweep, path):
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    with open_table(sweep, path) as table:
        assert table.rows[3]["common_throughput_bps_hz"] == 0.25
        table.add(ok(sweep.runs[1]))
        table.sort()
    assert [row["radio.noise_dbm"] for row in read(path)] == ["-90", "-80", "-70"]
    assert read(path)[0]["reason"] == '\'=cmd, "传" is far'


def test_a_column_added_by_hand_is_not_thrown_away(sweep, path):
    edited = path.read_bytes().replace(b"\n", b",mine\n")
    path.write_bytes(edited)
    with pytest.raises(InputError, match="left as it is"), open_table(sweep, path):
        pass
    assert path.read_bytes() == edited


def test_another_sweep_is_refused(sweep, path, field):
    before = path.read_bytes()
    for change in (
        {"seed": 1},
        {"fields": 1},
        {"methods": ("joint",)},
        {"scenario": field([(0, 1e-6)])},
        {"axes": (parse_axis("radio.noise_dbm=-90,-80,-60"),)},
        {"axes": (parse_axis("period_s=1"),)},
    ):
        with (
            pytest.raises(InputError, match="other than"),
            open_table(replace(sweep, **change), path),
        ):
            pass
        assert path.read_bytes() == before


@pytest.mark.parametrize("content", [b"notes", b"id,x,y\na,1,2", b"\n", b"\x89PNG\0\r\xff\n\0"])
def test_any_other_file_is_refused(sweep, path, content):
    path.write_bytes(content)
    with pytest.raises(InputError, match="other than"), open_table(sweep, path):
        pass
    assert path.read_bytes() == content


def test_a_damaged_row_is_named(sweep, path):
    path.write_bytes(path.read_bytes().replace(b"0.25", b"oops", 1))
    with pytest.raises(InputError, match="row 2 is damaged"), open_table(sweep, path):
        pass


def test_two_sweeps_cannot_write_one_file_at_once(sweep, tmp_path):
    path = tmp_path / "new.csv"
    with open_table(sweep, path):
        with pytest.raises(InputError, match="another sweep"), open_table(sweep, path):
            pass
        assert path.exists()
    assert not path.exists()  # it never got a row
