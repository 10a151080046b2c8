"""uav-wpcn sweep."""

import csv
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest
from scipy.optimize import minimize_scalar
from scipy.special import log1p

from uav_wpcn_planner.cli.main import main

LONG = "sweep two_users --vary period_s=2 --methods static --fields 24 --jobs 2"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows(name="sweep.csv"):
    with open(name, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_rows_hold_the_throughput_that_theory_gives_one_user():
    Path("one.yaml").write_text("users: [{id: a, x: 0, y: 0}]")
    grid = "--vary uav.altitude_m=5,10 --vary radio.noise_dbm=-80,-70 --methods static,joint"
    assert main(f"sweep one.yaml {grid} --jobs 1".split()) == 0
    assert len(rows()) == 8
    for row in rows():
        snr = 800 * (5 / int(row["uav.altitude_m"])) ** 4
        snr /= 10 ** (int(row["radio.noise_dbm"]) / 10 + 8)
        best = minimize_scalar(
            lambda share, snr=snr: -share * log1p(snr * (1 - share) / share), bounds=(0, 1)
        )
        assert float(row["common_throughput_bps_hz"]) == pytest.approx(-best.fun / log1p(1), 1e-3)
    assert Path("sweep.png").read_bytes().startswith(b"\x89PNG")


def test_a_point_with_no_plan_is_a_row_with_its_reason(capsys):
    Path("far.yaml").write_text("preset: p2110b\nusers: [{id: '=cmd', x: 0, y: 0}]")
    command = "sweep far.yaml --vary uav.altitude_m=3,50 --jobs 1 --plot p.svg"
    assert main(command.split()) == 0
    near, far = rows()
    assert (near["status"], far["status"], far["gap"]) == ("ok", "infeasible", "")
    assert "=cmd" in far["reason"]
    assert not far["reason"].startswith("=")
    assert "1 ok, 1 infeasible" in capsys.readouterr().out
    assert ">no plan<" in Path("p.svg").read_text(encoding="utf-8")


def test_a_plan_that_the_battery_cannot_fly_says_so():
    command = "sweep two_users --vary uav.battery_j=10,1e6 --methods static --jobs 1"
    assert main(command.split()) == 0
    assert ["battery cannot fly" in row["notes"] for row in rows()] == [True, False]


def test_neither_file_of_another_sweep_is_replaced(capsys):
    first = "sweep two_users --methods static --vary period_s=1"
    assert main(first.split()) == 0
    files = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(f"{first},2".split()) == 2
    assert main(f"{first},2 -o other.csv --plot sweep.png".split()) == 2
    assert capsys.readouterr().err.count("left as it is") == 2
    assert main(first.split()) == 0  # with nothing left to solve, even solve_s stays
    assert {path: path.read_bytes() for path in Path().iterdir()} == files


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--vary uav.altitude=5", "uav.altitude_m"),
        ("--vary period_s=1,-2", "period_s is -2"),
        ("--vary period_s=1 --vary period_s=2", "period_s twice"),
        ("--vary period_s=1 --methods best", "choose from"),
        ("--vary field.users=3", "add --fields"),
        ("--vary field.users=2.5 --fields 1", "whole number"),
        ("--vary field.user=2 --fields 1", "field.users"),
        ("--vary period_s=1 --fields 1000000", "limit is 100000"),
        ("--vary period_s=1 --seed -1", "0 or more"),
        ("--vary period_s=1 --jobs 0", "1 or more"),
        ("--vary period_s=1 -o out.png", "end the name in .csv"),
    ],
)
def test_bad_input_gets_one_line_before_anything_is_written(arguments, cause, capsys):
    assert main(["sweep", "two_users", *arguments.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not list(Path().iterdir())


def stop_after_a_new_row(send):
    """Run the long sweep until it adds a row, call `send` with its pid, and await its workers."""
    table = Path("sweep.csv")
    size = table.stat().st_size if table.exists() else 0
    program = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from uav_wpcn_planner.cli.main import main; sys.exit(main())"
    )
    command = [sys.executable, "-c", program, *LONG.split()]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as job:
        try:
            deadline = time.monotonic() + 120
            while not (table.exists() and table.stat().st_size > size):
                assert job.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.002)
            send(job.pid)
            errors = job.communicate(timeout=120)[1]  # the workers hold this pipe too
        finally:
            with suppress(ProcessLookupError):
                os.killpg(job.pid, signal.SIGKILL)
    return job.returncode, errors


def test_ctrl_c_and_a_kill_keep_finished_rows_and_the_same_command_resumes():
    code, errors = stop_after_a_new_row(lambda pid: os.killpg(pid, signal.SIGINT))
    first = rows()
    assert code == 130
    assert errors.splitlines() == ["uav-wpcn: stopped: the same command resumes from sweep.csv"]
    assert stop_after_a_new_row(lambda pid: os.kill(pid, signal.SIGKILL))[0] == -signal.SIGKILL
    kept = rows()
    assert 0 < len(first) < len(kept) < 24

    assert main(LONG.split()) == 0
    resumed = rows()
    assert all(row in resumed for row in first + kept)
    assert [int(row["field"]) for row in resumed] == list(range(1, 25))
    assert main(f"{LONG} --fields 4 --jobs 1 -o alone.csv".split()) == 0
    for row, alone in zip(resumed[:4], rows("alone.csv"), strict=True):
        assert {name for name in row if row[name] != alone[name]} <= {"solve_s", "sweep"}
