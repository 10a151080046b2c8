"""A checker that shares no code with the evaluator: plain sums over many small steps."""

import numpy as np
import pytest
import shapely
from scipy.interpolate import CubicHermiteSpline, RegularGridInterpolator, make_interp_spline

from uav_wpcn_planner import load_scenario
from uav_wpcn_planner.formats.plan import plan_to_dict


@pytest.fixture(scope="session")
def nine():
    return load_scenario("nine_users")


def _watts(dbm):
    return 10 ** (np.asarray(dbm) / 10 - 3)


def _ground(scenario, xy):
    if "terrain" not in scenario:
        return np.zeros(len(xy))
    grid = scenario["terrain"]
    z = np.array(grid["z_m"], float).T
    axes = [
        grid[key] + grid["step_m"] * np.arange(n)
        for key, n in zip(("x0_m", "y0_m"), z.shape, strict=True)
    ]
    return RegularGridInterpolator(axes, z)(xy)


def _check_heights(scenario, antennas, points, climb):
    uav, height = scenario["uav"], points[:, 2] - _ground(scenario, points[:, :2])
    offsets = points[:, None] - antennas
    away = np.hypot(offsets[..., 0], offsets[..., 1]).min(1) > uav.get("approach_m", 0) + 1e-3
    least = np.maximum(uav["altitude_m"], away * uav.get("cruise_altitude_m", 0))
    assert (least - 1e-3 <= height).all()
    assert height.max() <= scenario["route"].get("ceiling_m", np.inf) + 1e-3
    assert np.linalg.norm(offsets, axis=-1).min() >= min(1, uav["altitude_m"]) - 1e-3
    assert -uav.get("max_descent_mps", 0) * 1.0001 - 1e-9 <= climb.min()
    assert climb.max() <= uav.get("max_climb_mps", 0) * 1.0001 + 1e-9


def _gain(radio, offsets):
    angle = np.degrees(np.arctan2(np.hypot(offsets[..., 0], offsets[..., 1]), offsets[..., 2]))
    level_db = np.interp(angle, *np.array(radio.get("pattern_db", [[0, 0]])).T)
    return 10 ** (level_db / 10) / np.linalg.norm(offsets, axis=-1) ** radio.get(
        "path_loss_exponent", 2
    )


def _check_flight(scenario, path, knots, times):
    uav, route, period = scenario["uav"], scenario.get("route", {}), scenario["period_s"]
    assert knots[[0, -1]] == pytest.approx([0, period])
    assert np.hypot(*path(times, 1).T[:2]).max() <= uav["max_speed_mps"] * 1.0001
    for name, time in (("start", 0), ("end", period)):
        if name in route:
            assert path(time)[:2] == pytest.approx(route[name], abs=1e-3, rel=0)
    if route.get("closed"):
        assert path(0) == pytest.approx(path(period), abs=1e-3, rel=0)
    clearance, xy = route.get("clearance_m", 0) - 1e-3, path(times)[:, :2]
    for zone in route.get("keep_out", []):
        assert not shapely.contains_xy(shapely.Polygon(zone).buffer(clearance), xy).any()
    if "fence" in route:
        assert shapely.contains_xy(shapely.Polygon(route["fence"]).buffer(-clearance), xy).all()
    if "max_accel_mps2" in uav:
        east, north, up = path(times, 2).T
        assert max(np.hypot(east, north).max(), np.abs(up).max()) <= uav["max_accel_mps2"] * 1.001
        assert path(0, 1) == pytest.approx(path(period, 1), abs=1e-3)
        if "start" in route or not route.get("closed"):
            assert path(0, 1) == pytest.approx([0, 0, 0], abs=1e-3)


def _check_energy(sensor, users, gained, spent):
    net, tolerance = gained * (1 - sensor.get("energy_reserve", 0)) - spent, 2e-3 * spent.sum(0)
    if "initial_j" not in sensor:
        assert (net.sum(0) >= -tolerance).all()
        net = np.vstack([net, net])
    shared = sensor.get("initial_j", sensor.get("capacity_j", 1e6))
    level = np.array([user.get("initial_j", shared) for user in users], float)
    for row in net:
        level = np.minimum(level + row, sensor.get("capacity_j", np.inf))
        assert (level >= sensor.get("floor_j", 0) * (row < 0) - tolerance).all()


@pytest.fixture(scope="session")
def recheck():
    """Return a function that asserts every promise of a plan, from its file form alone."""

    def check(plan):
        saved = plan_to_dict(plan)
        scenario, track = saved["scenario"], saved["trajectory"]
        uav, radio, sensor, users = (scenario[key] for key in ("uav", "radio", "sensor", "users"))
        knots = np.array(track["t"])
        xyz = np.c_[track["x"], track["y"], track.get("z", 0 * knots + uav["altitude_m"])]
        if track.get("vx") is None:
            path = make_interp_spline(knots, xyz, k=1)
        else:
            path = CubicHermiteSpline(
                knots, xyz, np.c_[track["vx"], track["vy"], track.get("vz", 0 * knots)]
            )
        fine = np.interp(np.arange(40 * (len(knots) - 1) + 1) / 40, np.arange(len(knots)), knots)
        _check_flight(scenario, path, knots, (fine[1:] + fine[:-1]) / 2)

        where = np.array([[user["x"], user["y"]] for user in users])
        where = np.c_[
            where, [u.get("z", z) for u, z in zip(users, _ground(scenario, where), strict=True)]
        ]
        _check_heights(scenario, where, path(fine), path(fine, 1)[:, 2])
        beta = 10 ** (
            np.array([radio["reference_gain_db"] + u.get("gain_db", 0) for u in users]) / 10
        )
        gained, spent = np.zeros((2, len(saved["schedule"]), len(users)))
        bits, clock, steps = np.zeros(len(users)), 0, 400 if len(gained) < 300 else 20
        for n, entry in enumerate(saved["schedule"]):
            assert clock - 1e-9 <= entry["start_s"] < entry["end_s"] <= scenario["period_s"]
            start, clock, power = entry["start_s"], entry["end_s"], entry["power_w"]
            cuts = np.union1d(
                np.linspace(start, clock, steps), fine[(start < fine) & (fine < clock)]
            )
            gain = beta * _gain(radio, path((cuts[1:] + cuts[:-1]) / 2)[:, None] - where)
            step = np.diff(cuts)
            if entry["mode"] == "charge":
                heard, efficiency = _watts(uav["tx_power_dbm"]) * gain, sensor["efficiency"]
                if isinstance(efficiency, list):
                    dbm, fraction = np.array(efficiency).T
                    heard = np.minimum(heard, _watts(dbm[-1]))
                    efficiency = np.interp(10 * np.log10(heard) + 30, dbm, fraction, left=0)
                gained[n] = step @ (heard * efficiency)
            else:
                k = [user["id"] for user in users].index(entry["user"])
                assert power <= sensor.get("max_power_w", np.inf) * 1.0001
                rate = np.log2(1 + power * gain[:, k] / _watts(radio["noise_dbm"]))
                bits[k] += step @ np.minimum(rate, radio.get("max_rate_bps_hz", np.inf))
                spent[n, k] = (clock - start) * (power + sensor.get("circuit_power_w", 0))
        _check_energy(sensor, users, gained, spent)
        common = (bits / [user.get("weight", 1) for user in users]).min() / scenario["period_s"]
        assert 0 < common == pytest.approx(plan.common_throughput_bps_hz, rel=1e-3)
        assert common <= plan.upper_bound_bps_hz * 1.0001
        assert "capacity_j" in sensor or len(plan.schedule) <= 60 * len(users)

    return check
