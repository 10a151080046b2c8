"""One mission flown in many fields that differ from its survey, as planned and collecting."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..execution.collect.mission import CollectOrders
from ..execution.dispatch import Dispatch
from ..model.plan import Plan
from ..model.scenario import Scenario
from ..model.units import Floats, from_db
from .collect import CollectFlight
from .drift import Drift
from .fading import RicianFading
from .radio import MockRadio
from .vehicle import SimulatedVehicle

_NO_DRIFT = Drift(np.zeros(1), np.zeros((1, 3)))
_ALL = 0.999  # a plan that is flown exactly may still lose this little to rounding


@dataclass(frozen=True)
class Errors:
    """Standard deviations: of a sensor's place (each axis) and gain, and a flight's height."""

    position_m: float = 1.2
    gain_db: float = 1.5
    height_m: float = 0.3

    def field(self, survey: Scenario, seed: int) -> Scenario:
        """Return one true field. A sensor that would leave the terrain stays where it is."""
        draws = np.random.default_rng(seed).normal(size=(len(survey.users), 3))
        places = survey.positions_m + self.position_m * draws[:, :2]
        if survey.terrain is not None:
            places = np.where(survey.terrain.knows(places)[:, None], places, survey.positions_m)
        users = [
            replace(survey.moved(user, *place), gain=user.gain * from_db(self.gain_db * draw))
            for user, place, draw in zip(
                survey.users, places.tolist(), draws[:, 2].tolist(), strict=True
            )
        ]
        return replace(survey, users=tuple(users))


@dataclass(frozen=True)
class Tally:
    """One flight: its time and energy, the share of all data, and the sensors that completed."""

    flown_s: float
    energy_j: float
    share: float
    complete: int


@dataclass(frozen=True, eq=False)
class Trial:
    """Everything about one pair of flights. `seed` draws the errors, the fading and the gusts."""

    plan: Plan
    seed: int
    errors: Errors
    orders: CollectOrders
    drift: Drift | None = None
    rician_k_db: float | None = None
    lag_s: float = 0.0
    gust_mps: float = 0.0


def fly_trial(trial: Trial) -> tuple[Tally, Tally]:
    """Return the flight that keeps to the plan, and the one that stays until the data is in."""
    plan, seed, survey = trial.plan, trial.seed, trial.plan.scenario
    truth, drift = trial.errors.field(survey, seed), trial.drift or _NO_DRIFT
    too_high_m = trial.errors.height_m * np.random.default_rng([seed, 1]).normal()
    drift = replace(drift, offset_m=drift.offset_m + np.array([0, 0, too_high_m]))
    fading = RicianFading.from_db(trial.rician_k_db, seed)
    rough: dict[str, Any] = {"lag_s": trial.lag_s, "gust_mps": trial.gust_mps, "seed": seed}

    vehicle = SimulatedVehicle(1, plan, 1, drift=drift, **rough)
    radio = MockRadio(lambda _: None, lambda _: None, truth, fading)
    radio.hear_plan(Dispatch(1, "map", plan, survey.users))
    radio.hear(vehicle.sample)
    while not vehicle.finished:
        vehicle.step()
        radio.hear(vehicle.sample)
    planned = _tally(vehicle, radio.ledger.bits_per_hz * (survey.radio.bandwidth_hz or 0) / 8, _ALL)

    flight = CollectFlight(plan, truth, fading, drift, **vars(trial.orders), **rough)
    flight.fly()
    return planned, _tally(flight.vehicle, flight.radio.sent_bytes, 1.0)


def _tally(vehicle: SimulatedVehicle, sent_bytes: Floats, enough: float) -> Tally:
    assert vehicle.itinerary.plan is not None
    due = np.array([user.data_bytes for user in vehicle.itinerary.plan.scenario.users], float)
    share = float(np.minimum(sent_bytes, due).sum() / due.sum())
    complete = int((sent_bytes >= enough * due).sum())
    return Tally(vehicle.itinerary.flown_s, vehicle.energy_j, share, complete)
