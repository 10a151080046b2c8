"""Scenario files, and the files that they point to."""

from .load import bundled_scenarios, get_value, load_scenario, with_values
from .schema import scenario_from_dict
from .write import scenario_to_dict

__all__ = [
    "bundled_scenarios",
    "get_value",
    "load_scenario",
    "scenario_from_dict",
    "scenario_to_dict",
    "with_values",
]
