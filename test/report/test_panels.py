"""Each picture shows the values that a plan built by hand is known to have."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg

from uav_wpcn_planner.model.evaluation import energy_history
from uav_wpcn_planner.model.scenario import Route, Sensor
from uav_wpcn_planner.model.schedule import Schedule
from uav_wpcn_planner.model.trajectory import Trajectory
from uav_wpcn_planner.report.sheet import draw_sheet, headline
from uav_wpcn_planner.report.style import house_style
from uav_wpcn_planner.report.view import View


def drawn(plan, name, flown=None):
    with house_style():
        figure, panels = draw_sheet(View(plan, plan.scenario.ids, flown), [name])
        FigureCanvasAgg(figure).draw()
    return panels[name]


def labelled(axes, label):
    (artist,) = (child for child in axes.get_children() if child.get_label() == label)
    return artist


def blue_near(axes, place, reach):
    pixels = np.asarray(axes.figure.figure.canvas.buffer_rgba())[::-1].astype(int)
    x, y = axes.transData.transform(place).round().astype(int)
    patch = pixels[y - reach : y + reach + 1, x - reach : x + reach + 1]
    return (patch[..., 2] - patch[..., 0] > 40).any()


def test_the_route_is_coloured_by_mode_and_marks_its_ends(line_plan):
    plan = line_plan()
    schedule = Schedule([3.0, 3.5], [3.2, 4.0], [0, 2], [10, 1e-9])
    axes = drawn(replace(plan, schedule=schedule), "route")
    for mode, reach in (("charge", (0, 2)), ("uplink", (5, 10))):
        x = labelled(axes, mode).get_xdata()
        assert (np.nanmin(x), np.nanmax(x)) == pytest.approx(reach)
    assert labelled(axes, "start").get_xydata().tolist() == [[0, 0]]
    assert labelled(axes, "end").get_xydata().tolist() == [[10, 0]]


def test_a_hover_is_a_disc_whose_area_follows_its_time(line_plan):
    _, charge, uplink, _ = drawn(line_plan(uplink_s=0.5), "route").collections
    assert np.allclose(charge.get_offsets(), [[0, 0], [10, 0]])
    assert charge.get_sizes() / uplink.get_sizes() == pytest.approx([4, 4])


def test_zones_and_a_near_fence_are_in_view_at_utm_coordinates(line_plan):
    corner = np.array([493_000.0, 5_180_000.0])
    zone = corner + np.array([[3, 2], [6, 2], [6, 5]])
    fence = corner + np.array([[-5, -5], [20, -5], [20, 9], [-5, 9]])
    axes = drawn(line_plan(corner=corner, route=Route(keep_out=[zone], fence=[*fence])), "route")
    assert np.allclose(labelled(axes, "keep-out").get_xy()[:3], zone, rtol=0)
    assert np.allclose(labelled(axes, "fence").get_xy()[:4], fence, rtol=0)
    assert all(axes.viewLim.contains(*point) for point in fence)
    assert axes.viewLim.width < 40
    assert "5180000" in [label.get_text() for label in axes.get_yticklabels()]


def test_a_far_fence_does_not_shrink_the_field(line_plan):
    fence = [(-900, -900), (900, -900), (900, 900), (-900, 900)]
    assert drawn(line_plan(route=Route(fence=fence)), "route").viewLim.width < 20


def test_a_millisecond_uplink_shows_among_long_charges(line_plan):
    plan = line_plan(uplink_s=1e-3)
    timeline = drawn(plan, "schedule")
    assert [blue_near(timeline, (t, 0), 1) for t in (2, 6)] == [True, False]
    assert [blue_near(timeline, (t, 1), 1) for t in (2, 6)] == [False, True]
    totals = [label.get_text() for label in timeline.child_axes[0].get_yticklabels()]
    assert totals == ["4 s", "1 ms", "1 ms"]
    assert blue_near(drawn(plan, "route"), (10, 0), 7)


@pytest.mark.parametrize("name", ["schedule", "energy"])
def test_lanes_follow_the_order_of_service(line_plan, name):
    plan = line_plan("abc")
    schedule = Schedule([0, 1, 2, 3], [1, 2, 3, 4], [0, 2, 3, 1], [10, 1e-9, 1e-9, 1e-9])
    axes = drawn(replace(plan, schedule=schedule), name)
    assert [label.get_text() for label in axes.get_yticklabels()][-3:] == ["b", "c", "a"]


def test_speed_is_drawn_for_linear_and_cubic_trajectories(line_plan, flight):
    plan = line_plan()
    axes = drawn(plan, "speed", flight(plan))
    for line in ("planned", "flown"):
        speeds = np.interp([2.9, 3.1, 3.9, 4.1], *labelled(axes, line).get_data())
        assert speeds == pytest.approx([0, 10, 10, 0])
    smooth = Trajectory([0, 7], [[0, 0], [7, 0]], np.zeros((2, 2)))
    line = labelled(drawn(replace(plan, trajectory=smooth), "speed"), "planned")
    assert line.get_ydata().max() == pytest.approx(1.5)  # the peak of 3s² − 2s³


def test_a_speed_that_swings_too_often_to_read_gets_its_mean(line_plan):
    knots = np.arange(401)
    stop_and_go = Trajectory(knots * 7 / 400, np.c_[knots // 2 * 0.07, 0 * knots])
    axes = drawn(replace(line_plan(), trajectory=stop_and_go), "speed")
    assert labelled(axes, "mean over 350 ms").get_data().values == pytest.approx([2] * 20)


def test_rates_stand_against_the_bound_times_each_weight(line_plan, flight):
    plan = line_plan()
    first, second = plan.scenario.users
    scenario = replace(plan.scenario, users=(first, replace(second, weight=2)))
    axes = drawn(replace(plan, scenario=scenario, upper_bound_bps_hz=3.0), "rates", flight(plan))
    rate = np.log2(1 + 1e-4 * 4e-5 / 1e-11) / 7
    assert [bar.get_height() for bar in axes.containers[0]] == pytest.approx([rate, rate])
    assert labelled(axes, "upper bound × weight").get_data().values.tolist() == [3, 6]
    assert labelled(axes, "delivered").get_ydata() == pytest.approx([0.9 * rate] * 2)


def test_stored_energy_follows_harvest_spending_and_overflow(line_plan):
    plan = line_plan(sensor=Sensor(capacity_j=3e-4, initial_j=0))
    first, second = View(plan, "ab").stores
    assert np.interp([1, 2, 3, 6], *first) == pytest.approx([2e-4, 3e-4, 2e-4, 2.8e-4])
    assert np.interp([2, 5, 7], *second) == pytest.approx([8e-5, 2.8e-4, 2e-4])
    peaks = drawn(plan, "energy").child_axes[0].get_yticklabels()
    assert [label.get_text() for label in peaks] == ["300 µJ", "300 µJ"]


def test_a_large_plan_is_thinned_but_keeps_each_peak(line_plan):
    plan = line_plan([f"s{k}" for k in range(230)], sensor=Sensor(initial_j=0))
    times, levels = energy_history(plan)
    for k, store in enumerate(View(plan, plan.scenario.ids).stores):
        assert len(store[0]) < len(times)
        for t in (4 * k + 2, 4 * k + 3, plan.scenario.period_s):
            assert np.interp(t, *store) == pytest.approx(np.interp(t, times, levels[:, k]))
    axes = drawn(plan, "energy")
    assert axes.images[0].get_array()[:, -1].data == pytest.approx(levels[-1], abs=1e-4)
    boxes = [label.get_window_extent() for label in axes.get_yticklabels()]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_the_headline_gives_what_is_delivered_not_what_is_claimed(line_plan):
    plan = replace(line_plan(), upper_bound_bps_hz=np.inf)
    assert headline(View(plan, "ab")) == "by hand: 2 users, 7 s, 1.235 bps/Hz"
    boast = replace(plan, common_throughput_bps_hz=9.0)
    assert headline(View(boast, "ab")).endswith("1.235 bps/Hz (NOT VALID)")


def colour_at(axes, place):
    pixels = np.asarray(axes.figure.figure.canvas.buffer_rgba())[::-1].astype(int)
    x, y = axes.transData.transform(place).round().astype(int)
    return pixels[y, x, :3]


def covers(artist, *points):
    """Return whether a drawn area holds each point: inside an odd number of its rings."""
    path = artist.get_path() if hasattr(artist, "get_path") else artist.get_paths()[0]
    rings = [shapely.Polygon(ring) for ring in path.to_polygons()]
    return [sum(ring.contains(shapely.Point(p)) for ring in rings) % 2 == 1 for p in points]


def test_the_map_shows_ground_voids_and_the_clearance_in_their_places(hill_plan):
    axes = drawn(hill_plan, "route")
    assert axes.viewLim.width < 70  # the terrain is 200 m wide
    assert colour_at(axes, (2.5, -9)).sum() > colour_at(axes, (37.5, -9)).sum() + 30
    void = labelled(axes, "no ground data")
    assert covers(void, (5.1, 5.1), (14.9, 14.9), (15.1, 10), (10, 4.9)) == [1, 1, 0, 0]
    margin = labelled(axes, "clearance, 2 m")
    assert covers(margin, (28, 3.1), (28, 4.9), (28, 2.9), (28, 6)) == [1, 1, 0, 0]
    levels = axes.child_axes[0].get_yticks()
    assert 96 <= levels[0] <= 100
    assert 108 <= levels[-1] <= 112


def test_the_profile_stands_ground_limits_users_and_flight_against_distance(hill_plan, flight):
    axes = drawn(hill_plan, "profile", flight(hill_plan))
    assert covers(labelled(axes, "ground"), (20, 103.9), (20, 104.1)) == [1, 0]
    assert covers(labelled(axes, "least height"), (20, 108.9), (20, 109.1)) == [1, 0]
    assert np.interp(20, *labelled(axes, "ceiling").get_data()) == pytest.approx(116)
    assert np.allclose(labelled(axes, "user").get_offsets(), [[0, 100], [40, 109]])
    x, z = labelled(axes, "idle").get_data()
    assert np.interp(20, x[np.isfinite(x)], z[np.isfinite(x)]) == pytest.approx(110)


def test_height_is_above_the_ground_and_a_far_ceiling_is_named_not_drawn(hill_plan, flight):
    scenario = hill_plan.scenario
    high = replace(scenario, route=replace(scenario.route, ceiling_m=120))
    log = flight(hill_plan)
    log = replace(log, z_m=hill_plan.xyz(log.t_s)[:, 2] + 1)
    axes = drawn(replace(hill_plan, scenario=high), "height", log)
    for line, heights in (("planned", [5, 6, 7]), ("flown", [6, 7, 8])):
        assert np.interp([1, 7, 13], *labelled(axes, line).get_data()) == pytest.approx(heights)
    assert "at 120 m, is off the picture" in axes.get_title("left")
    assert axes.get_ylim()[1] < 10


def test_a_long_plan_is_labelled_in_minutes_and_counts_its_idle_time(line_plan):
    plan = line_plan()
    slow = replace(plan, scenario=replace(plan.scenario, period_s=1206))
    axes = drawn(replace(slow, trajectory=plan.trajectory.stretched(1206)), "schedule")
    assert axes.get_xlabel() == "time (min)"
    assert all(float(t.get_text()) * 60 == t.get_position()[0] for t in axes.get_xticklabels())
    assert axes.get_title("left").endswith("idle for 20 min")
