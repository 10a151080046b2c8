"""The scenario and the plan that a collecting flight starts from."""

from dataclasses import replace

from ...formats.source import listed
from ...model.errors import InputError
from ...model.scenario import Scenario

SEARCH_RADIUS_M = 8.0


def as_mission(scenario: Scenario) -> Scenario:
    """Return the scenario as one visit, in which stores start empty unless it says otherwise."""
    if scenario.radio.bandwidth_hz is None:
        raise InputError("collecting needs radio.bandwidth_hz, to turn bytes into time: set it")
    if lacking := [user.id for user in scenario.users if user.data_bytes is None]:
        raise InputError(
            f"collecting needs data_bytes of each user: add it to {listed(lacking, 8)}"
        )
    if scenario.initial_j is not None:
        return scenario
    return replace(scenario, sensor=replace(scenario.sensor, initial_j=0.0))
