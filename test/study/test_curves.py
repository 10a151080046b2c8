"""A sweep's curves."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from uav_wpcn_planner.study.curves import draw_curves, sweep_picture
from uav_wpcn_planner.study.grid import parse_axis
from uav_wpcn_planner.study.sweep import Sweep


def row(x, field, value):
    figures = {"common_throughput_bps_hz": value, "upper_bound_bps_hz": 10 * field}
    status = "ok" if value else "infeasible"
    return {"x": x, "field": field, "method": "joint", "status": status, **figures}


def test_curves_are_means_and_never_hide_a_field_with_no_plan():
    values = {1: (2, 4), 2: (5, None), 3: (None, None)}
    rows = [row(x, n, value) for x, pair in values.items() for n, value in enumerate(pair, 1)]
    axes = Figure().add_subplot()
    draw_curves(axes, rows, "x", {1: 1, 2: 2, 3: 3}, ["joint"])
    bound, mean, hollow, *_ = axes.lines
    assert bound.get_ydata() == pytest.approx([15, 10, np.nan], nan_ok=True)
    assert mean.get_ydata() == pytest.approx([3, 5, np.nan], nan_ok=True)
    assert hollow.get_xydata().tolist() == [[2, 5]]
    assert axes.collections[0].get_segments()[0].tolist() == [[1, 2], [1, 4]]
    assert (axes.lines[-1].get_label(), list(axes.lines[-1].get_xdata())) == ("no plan", [3])


def test_values_that_are_text_stay_text(field, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("$x$.csv", "_b.csv"):
        (tmp_path / name).write_text("id,x,y\na,0,0\nb,30,10\n")
    axes = (parse_axis("users=$x$.csv,_b.csv"), parse_axis("uav.max_accel_mps2=null,2"))
    sweep = Sweep(field([(0, 0)]), axes, ("joint",))
    rows = [row(0, 1, 1.0) | run.labels for run in sweep.runs]
    picture = sweep_picture(sweep, rows, "svg").decode()
    assert [picture.count(f">{text}<") for text in ("$x$.csv", "_b.csv")] == [2, 2]
    assert ">uav.max_accel_mps2 = null<" in picture
