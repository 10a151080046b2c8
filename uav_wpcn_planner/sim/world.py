"""The field as it really is, under the planner's names for its users."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..formats.geo.geodesy import to_geographic, to_local
from ..model.matching import match_places
from ..model.scenario import Radio, Scenario, Sensor, User
from ..model.units import Bools

_SAME_USER_M = 5.0


@dataclass(frozen=True, eq=False)
class World:
    """`scenario` has a user for each surveyed one. `present` (K,) says which really exist."""

    scenario: Scenario
    present: Bools


def true_world(believed: Scenario, surveyed: tuple[User, ...], truth: Scenario | None) -> World:
    """Return the world of a flight. Without a `truth`, the survey is right.

    True users are found by id, and else by place. The truth's radio and sensor replace the
    believed ones unless they are the defaults, as they are when its file leaves them out.
    A true user keeps the survey's mast and charge unless it states its own.
    """
    survey = replace(believed, users=surveyed)
    if truth is None:
        return World(survey, np.ones(len(surveyed), bool))
    places = truth.positions_m
    if truth.origin and survey.origin and truth.origin != survey.origin:
        places = to_local(survey.origin, to_geographic(truth.origin, places))
    row_of = {name: row for row, name in enumerate(truth.ids)}
    found = {k: row_of.pop(name) for k, name in enumerate(survey.ids) if name in row_of}
    lost, spare = [k for k in range(len(surveyed)) if k not in found], list(row_of.values())
    pairs = match_places(survey.positions_m[lost], places[spare], _SAME_USER_M)
    found |= {lost[i]: spare[j] for i, j in pairs.items()}
    users = list(surveyed)
    for k, row in found.items():
        true = truth.users[row]
        stated: dict[str, Any] = {"gain": true.gain}
        if true.initial_j is not None:
            stated["initial_j"] = true.initial_j
        if true.z_m is not None:  # the truth may have no terrain, or another datum
            mast_m = true.z_m - truth.ground_m(truth.positions_m[row])
            stated["z_m"] = float(survey.ground_m(places[row]) + mast_m)
        users[k] = replace(survey.moved(users[k], *places[row].tolist()), **stated)
    scenario = replace(
        survey,
        users=tuple(users),
        radio=survey.radio if truth.radio == Radio() else truth.radio,
        sensor=survey.sensor if truth.sensor == Sensor() else truth.sensor,
    )
    return World(scenario, np.isin(np.arange(len(users)), list(found)))
