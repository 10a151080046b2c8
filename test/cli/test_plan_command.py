"""`uav-wpcn plan`, as a user runs it."""

import fcntl
import os
import pty
import struct
import subprocess
import sys
import termios

import pytest

from uav_wpcn_planner import evaluate, load_plan
from uav_wpcn_planner.cli.main import main

RUN = [sys.executable, "-c", "import sys, uav_wpcn_planner.cli.main as m; sys.exit(m.main())"]


def test_it_saves_a_valid_joint_plan_and_summarises_it(tmp_path, capsys):
    assert main(["plan", "two_users", "--period", "2", "-o", str(tmp_path / "plan.json")]) == 0
    made, (out, err) = load_plan(tmp_path / "plan.json"), capsys.readouterr()
    assert (made.method, made.scenario.period_s, evaluate(made).valid) == ("joint", 2, True)
    assert f"{made.common_throughput_bps_hz:.5g} bps/Hz" in out
    assert "storage needed" in out
    assert err.startswith("uav-wpcn: note: uav.tx_power_dbm is 40")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["nine_users", "--method", "best"], "invalid choice"),
        (["orchard", "--method", "scp"], "orchard: scp cannot honour"),
        (["orchard", "--set", "uav.altitude_m=12"], "fly below"),
        (["nine_users", "--shortest"], "bandwidth_hz"),
        (["nine_users", "--time-limit", "-1"], "time limit"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(tmp_path, capsys, words, cause):
    assert main(["plan", *words, "-o", str(tmp_path / "plan.json")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not list(tmp_path.iterdir())


def test_a_terminal_gets_a_progress_bar():
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    subprocess.run([*RUN, "plan", "two_users"], stderr=terminal, stdout=subprocess.PIPE, check=True)
    assert b"%|" in os.read(screen, 1 << 16)
    os.close(screen)
    os.close(terminal)


def test_an_ascii_locale_and_a_closed_pipe_give_no_traceback():
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    subprocess.run([*RUN, "plan", "two_users"], env=ascii_only, capture_output=True, check=True)
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*RUN, "plan", "two_users"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, b"Error" in done.stderr) == (141, False)
