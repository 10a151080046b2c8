"""uav-wpcn figures, against what the paper states."""

import csv
from collections import defaultdict

import numpy as np
import pytest

from uav_wpcn_planner.cli.main import main
from uav_wpcn_planner.study import figures


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("paper") / "new"
    with pytest.MonkeyPatch.context() as patch:  # fewer points on the curves, to be quick
        patch.setattr(figures, "TWO_PERIODS_S", (4, 10))
        patch.setattr(figures, "NINE_PERIODS_S", (4, 12))
        assert main(["figures", "-o", str(path), "--format", "svg", "--jobs", "2"]) == 0
    return path


def column(folder, number, group, name):
    (path,) = folder.glob(f"fig{number}_*.csv")
    assert "joint" in path.with_suffix(".svg").read_text(encoding="utf-8")
    values = defaultdict(list)
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            values[row[group]].append(float(row[name]))
    return {key: np.array(found) for key, found in values.items()}


def test_two_users_are_charged_from_two_points_when_far_and_one_when_near(folder):
    epsilon = np.sqrt(-(10**2 / 4 + 5**2) + np.sqrt(10**4 / 4 + 5**2 * 10**2))
    assert column(folder, 2, "what", "x_m")["charge"] == pytest.approx([-epsilon, epsilon], 1e-3)
    assert column(folder, 3, "what", "x_m")["charge"] == pytest.approx([0], abs=1e-2)


def test_scp_rises_round_by_round(folder):
    history = column(folder, 4, "method", "estimate_bps_hz")["scp"]
    assert len(history) > 2
    assert (np.diff(history) > -1e-6).all()


@pytest.mark.parametrize("number", [5, 9])
def test_flight_beats_hovering_and_nears_the_bound_as_the_period_grows(folder, number):
    found = column(folder, number, "method", "common_throughput_bps_hz")
    bound = column(folder, number, "method", "upper_bound_bps_hz")["joint"]
    for method in ("hover_fly", "scp", "joint"):
        assert (np.diff(found[method]) > 0).all()
        assert (found["static"] < found[method]).all()
        assert 0.98 * bound[-1] < found[method][-1] <= bound[-1]


def test_only_static_stands_still(folder):
    x = column(folder, 6, "what", "x_m")
    assert len(x["user"]) == 9
    assert np.ptp(x["static"]) == 0
    assert min(np.ptp(x[method]) for method in ("hover_fly", "scp", "joint")) > 10


def test_rates_are_equal_while_harvests_are_not(folder):
    for method in ("hover_fly", "scp", "joint"):
        energy = column(folder, 7, "method", "harvested_j")[method]
        rates = column(folder, 8, "method", "rate_bps_hz")[method]
        assert energy.max() > 1.1 * energy.min()
        assert rates == pytest.approx([rates.min()] * 9, rel=5e-3)


def test_only_writes_the_figures_named(tmp_path):
    assert main(["figures", "-o", str(tmp_path), "--only", "3"]) == 0
    assert {path.name for path in tmp_path.iterdir()} == {
        "fig3_hovering_5m.png",
        "fig3_hovering_5m.csv",
    }


def test_a_file_in_place_of_the_folder_is_refused(tmp_path, capsys):
    (tmp_path / "figures").write_text("mine")
    assert main(["figures", "-o", str(tmp_path / "figures")]) == 2
    assert "cannot be made a folder" in capsys.readouterr().err
