"""What an operator should know about a valid plan before flying it."""

from collections.abc import Iterator

from .evaluation import Evaluation
from .scenario import Scenario
from .units import to_dbm

MOST_EIRP_DBM = 36


def advisories(scenario: Scenario, result: Evaluation) -> Iterator[str]:
    """Yield a line each for too strong a charger, too small a battery and too small a store."""
    uav = scenario.uav
    if to_dbm(uav.tx_power_w) > MOST_EIRP_DBM:
        yield (
            f"uav.tx_power_dbm is {to_dbm(uav.tx_power_w):g}, over the {MOST_EIRP_DBM} dBm EIRP "
            "that licence-free bands allow: check your licence before you transmit"
        )
    needed_j = result.propulsion_j + result.charging_j
    if uav.battery_j is not None and needed_j > uav.battery_j:
        yield (
            f"the battery cannot fly this plan: it needs {needed_j:.0f} J and uav.battery_j is "
            f"{uav.battery_j:.0f}; cut period_s to about "
            f"{scenario.period_s * uav.battery_j / needed_j:.3g} s, or fit a larger battery"
        )
    capacity_j = scenario.sensor.capacity_j
    if capacity_j is not None:
        full = result.storage_needed_j > 0.99 * capacity_j
        spent, harvested = result.spent_j[full].sum(), result.harvested_j[full].sum()
        if spent < 0.25 * (1 - scenario.sensor.energy_reserve) * harvested:
            yield (
                f"sensor.capacity_j holds this plan back: the sensors that fill it spend "
                f"{spent / harvested:.2%} of their harvest; fit a larger store, or cut period_s"
            )
