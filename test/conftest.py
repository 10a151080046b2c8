"""Fixtures that several test modules share."""

import numpy as np
import pytest
from hypothesis import settings

from uav_wpcn_planner.model.scenario import Scenario, User

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def field():
    """Return a maker of scenarios: `field([(x, y), ...], period_s=..., uav=...)`."""

    def make(positions, **changes):
        users = [User(f"s{k}", *map(float, xy)) for k, xy in enumerate(positions, 1)]
        return Scenario(users, **changes)

    return make


@pytest.fixture(scope="session")
def random_field(field):
    """Return a maker of seeded scenarios with `count` users in a square."""

    def make(seed, count, side_m=20, **changes):
        return field(np.random.default_rng(seed).uniform(0, side_m, (count, 2)), **changes)

    return make
