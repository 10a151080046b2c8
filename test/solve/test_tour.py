"""Routes against brute force and against fields whose optimum is known."""

from itertools import islice, permutations, product

import numpy as np
import pytest
from python_tsp.exact import solve_tsp_dynamic_programming

from uav_wpcn_planner.model.route import Route
from uav_wpcn_planner.solve.deadline import Deadline
from uav_wpcn_planner.solve.routes.orders import Orders
from uav_wpcn_planner.solve.routes.tour import distances, shortest_open_route, shortest_tour


def length(distance, order):
    return distance[order[:-1], order[1:]].sum()


@pytest.mark.parametrize("ends", [(), (0,), (0, 1)])
@pytest.mark.parametrize("effort", [1, 0.9], ids=["exact", "search"])
def test_open_routes_match_brute_force(ends, effort):
    distance = distances(np.random.default_rng(len(ends)).uniform(size=(7, 2)))
    order = shortest_open_route(distance, Deadline(), ends, effort)
    routes = (list(p) for p in permutations(range(7)) if set(ends) <= {p[0], p[-1]})
    assert set(ends) <= {order[0], order[-1]}
    assert length(distance, order) == pytest.approx(min(length(distance, p) for p in routes))


@pytest.mark.parametrize("seed", range(4))
def test_the_search_matches_the_exact_solver(seed):
    distance = distances(np.random.default_rng(seed).uniform(size=(12, 2)))
    tour = shortest_tour(distance, Deadline())
    assert length(distance, [*tour, tour[0]]) == pytest.approx(
        solve_tsp_dynamic_programming(distance)[1]
    )


def test_a_shuffled_grid_is_toured_within_one_percent():
    distance = distances(np.random.default_rng(0).permutation(list(product(range(10), repeat=2))))
    tour = shortest_tour(distance, Deadline())
    assert sorted(tour) == list(range(100))
    assert length(distance, [*tour, tour[0]]) <= 101


def test_an_open_route_round_a_ring_is_tried_with_its_gap_elsewhere():
    angles = np.cumsum(np.random.default_rng(0).uniform(0.8, 1.2, 30)) * 2 * np.pi / 31
    ring = 100 * np.c_[np.cos(angles), np.sin(angles)]
    orders = Orders(Route(), ring, None, Deadline()).varied(0, lambda: ring)
    steps = [np.diff(order) % 30 for order in islice(orders, 6)]
    assert sum((step == 1).all() or (step == 29).all() for step in steps) >= 3
