"""Drift files, and what a drifting vehicle tells the radio."""

import pytest

from uav_wpcn_planner.model.errors import InputError
from uav_wpcn_planner.sim.drift import Drift


@pytest.mark.parametrize(
    "text",
    [
        "t_s,east_m,north_m,up_m\n10,0,1,0.5\n14,2,1,0\n",
        "Up (cm);Time (s);East (m);North (m)\n50;10;0,0;1\n0;14;2,0;1\n",
        "10 0 1 0.5\n14 2 1 0\n",
    ],
)
def test_it_is_linear_between_rows_and_repeats(text, tmp_path):
    (tmp_path / "drift.csv").write_text(text)
    drift = Drift.load(tmp_path / "drift.csv")
    assert drift(1) == pytest.approx([0.5, 1, 0.375])
    assert drift(9) == pytest.approx(drift(1))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("t_s,east_m,north_m,up_m\n1,0,0,0\n1,0,0,0\n", "does not rise"),
        ("t_s,east_m,north_m,up_m\n0,500000,0,0\n", "this is a position"),
        ("t_ms,east_m,north_m,up_m\n0,0,0,0\n", "seconds"),
        ("t_s,east_m,north_m,up_m\n0,0,0,nan\n", "up_m"),
        ("t_s,north_m,east_m,down_m\n0,0,0,0\n", "t_s,east_m,north_m,up_m"),
        ("t_s,east_m,north_m,up_m\n", "drift.csv"),
    ],
)
def test_a_wrong_file_is_refused(text, words, tmp_path):
    (tmp_path / "drift.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        Drift.load(tmp_path / "drift.csv")
