"""A campaign in flight: sends each sortie off, takes in its result, and plans what is left."""

from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import numpy as np

from ...campaign.visits import energy_j
from ...formats.output import PathLike
from ...model.campaign import Campaign, Sortie
from ...model.plan import Plan
from ...model.separation import least_distance
from ...model.units import Floats
from ..collect.mission import SEARCH_RADIUS_M, CollectOrders
from ..collect.result import Collection
from ..dispatch import Dispatch
from .backlog import Backlog, Replan
from .clearance import PATIENCE_S, Intent
from .tower import Tower

_WRECK_S = 2.5 * PATIENCE_S  # by then, a vehicle that gets no clearance has landed


@dataclass(eq=False)
class Flown:
    """A sortie that has started. `lost` says why its vehicle did not come home."""

    vehicle: int
    dispatch: Dispatch
    start_s: float
    end_s: float | None = None
    collection: Collection | None = None
    lost: str | None = None
    track: list[tuple[float, ...]] = field(default_factory=list)

    def see(self, time_s: float, position_m: Floats) -> None:
        """Note where the vehicle is."""
        if not self.track or time_s > self.track[-1][0]:
            self.track.append((time_s, *position_m.tolist()))

    def line(self) -> str:
        """Return how it stands, for a person to read."""
        name, count = f"vehicle {self.vehicle + 1}", len(self.dispatch.plan.scenario.users)
        if self.end_s is None:
            return f"{self.start_s:.0f} s: {name} leaves for {count} sensor{'s' * (count != 1)}"
        figures = "nothing is collected" if self.collection is None else self.collection.line()
        ending = f"is lost ({self.lost})" if self.lost else "is home"
        return f"{self.end_s:.0f} s: {name} {ending}: {figures}"


class Operation:
    """The caller flies each dispatch, passes news on, and solves each `Replan`.

    Times count from the start of the campaign.
    """

    def __init__(
        self, campaign: Campaign, search_radius_m: float = SEARCH_RADIUS_M, frame_id: str = "map"
    ) -> None:
        self.campaign, self.tower = campaign, Tower(campaign.scenario)
        self.flown: list[Flown] = []
        self.flying: dict[int, Flown] = {}
        self.replans = 0
        self._backlog, self._radius_m, self._frame_id = Backlog(campaign), search_radius_m, frame_id
        self._ready_s = dict.fromkeys(range(campaign.fleet.vehicles), 0.0)
        self._wrecks_s: dict[int, float] = {}
        self._solving: Replan | None = None

    @property
    def finished(self) -> bool:
        """Whether nothing more can be flown."""
        left = self._backlog.queue or (self._backlog.has_uncovered and self._ready_s)
        return not (self.flying or self._solving or left)

    @property
    def has_vehicles(self) -> bool:
        """Whether any vehicle is not lost."""
        return bool(self._ready_s)

    def launches(self, now_s: float, first_id: int = 1) -> list[Flown]:
        """Return the sorties that start now. Their plan ids count up from `first_id`."""
        for vehicle in [v for v, until_s in self._wrecks_s.items() if now_s >= until_s]:
            self.tower.release(vehicle)
            del self._wrecks_s[vehicle]
        started, queue = [], self._backlog.queue
        for vehicle in self._idle(now_s):
            sortie = next((s for s in queue if s.vehicle == vehicle), None)
            if sortie is None or not self._may_start(sortie, now_s):
                continue
            if self.tower.admit(vehicle, sortie.plan.trajectory, now_s):
                queue.remove(sortie)
                dispatch = self._dispatch(first_id + len(self.flown), sortie.plan)
                self.flying[vehicle] = Flown(vehicle, dispatch, now_s)
                self.flown.append(self.flying[vehicle])
                started.append(self.flying[vehicle])
        return started

    def _idle(self, now_s: float) -> list[int]:
        return [v for v, at_s in self._ready_s.items() if at_s <= now_s and v not in self.flying]

    def _may_start(self, sortie: Sortie, now_s: float) -> bool:
        served = {name for own in self.flying.values() for name in own.dispatch.plan.scenario.ids}
        return now_s >= sortie.start_s and served.isdisjoint(sortie.plan.scenario.ids)

    def _dispatch(self, plan_id: int, plan: Plan) -> Dispatch:
        site, endurance_s = self.campaign.scenario, None
        if site.uav.battery_j is not None:  # time past the plan's is mostly spent hovering
            hover_w = float(site.uav.propulsion.power_w(np.zeros(()))) + site.uav.tx_power_w
            endurance_s = plan.scenario.period_s + (site.uav.battery_j - energy_j(plan)) / hover_w
        # To make way, a vehicle may have to leave the ground that its own plan carries.
        plan = replace(plan, scenario=replace(plan.scenario, terrain=site.terrain))
        orders = CollectOrders(self._radius_m, endurance_s and max(endurance_s, 1.0))
        return Dispatch(plan_id, self._frame_id, plan, plan.scenario.users, (), orders, True)

    def hear(self, vehicle: int, intent: Intent, now_s: float) -> None:
        """Take in where a vehicle is going."""
        if vehicle in self.flying:
            self.tower.hear(vehicle, intent, now_s)

    def end(
        self, vehicle: int, now_s: float, lost: str | None = None, is_down: bool = True
    ) -> Flown:
        """Close a vehicle's sortie, with its `collection` as it stands.

        A lost one flies no more. Unless it `is_down`, the others keep away from where it was.
        """
        flown = self.flying.pop(vehicle)
        flown.end_s, flown.lost = now_s, lost
        self._backlog.book(flown.dispatch.plan, flown.collection)
        if is_down:
            self.tower.release(vehicle)
        else:
            self.tower.lose(vehicle)
            self._wrecks_s[vehicle] = now_s + _WRECK_S
        if lost is None:
            self._ready_s[vehicle] = now_s + self.campaign.fleet.swap_s
        else:
            self._backlog.drop(vehicle)
            del self._ready_s[vehicle]
        return flown

    def replan(self, now_s: float) -> Replan | None:
        """Return a job if data is in no sortie and a vehicle is free for it. Then call `adopt`."""
        busy = {sortie.vehicle for sortie in self._backlog.queue}
        if self._solving or not self._backlog.has_uncovered or busy.issuperset(self._idle(now_s)):
            return None
        ready_s = dict(self._ready_s)
        for vehicle, own in self.flying.items():
            back_s = max(own.start_s + own.dispatch.plan.scenario.period_s, now_s)
            ready_s[vehicle] = back_s + self.campaign.fleet.swap_s
        self._solving = self._backlog.replan({v: max(t - now_s, 0) for v, t in ready_s.items()})
        return self._solving

    def adopt(self, sorties: list[Sortie], given_up: dict[str, str]) -> None:
        """Take up what a `Replan` has solved."""
        self._solving, self.replans = None, self.replans + 1
        self._backlog.queue += sorties
        self._backlog.given_up |= given_up
        for vehicle in {sortie.vehicle for sortie in sorties} - self._ready_s.keys():
            self._backlog.drop(vehicle)  # lost meanwhile

    def call_off(self, now_s: float) -> None:
        """Close the sorties that are in the air, so that what they have collected counts."""
        self._backlog.is_called_off = not self.finished
        for vehicle in list(self.flying):
            self.end(vehicle, now_s, "called off")

    @property
    def closest_m(self) -> float:
        """The least distance seen between two vehicles in flight."""
        closest_m, tracks = np.inf, [np.array(own.track).T for own in self.flown if own.track]
        for one, other in combinations(tracks, 2):
            first_s, last_s = max(one[0, 0], other[0, 0]), min(one[0, -1], other[0, -1])
            if first_s < last_s:
                t = np.unique(np.r_[one[0], other[0]].clip(first_s, last_s))
                here, there = (
                    [np.interp(t, at[0], axis) for axis in at[1:]] for at in (one, other)
                )
                closest_m = min(closest_m, least_distance(t, np.subtract(here, there).T)[0])
        return closest_m

    def save(self, found_file: PathLike | None, left_file: PathLike | None) -> None:
        """Write the sensor files that are named: as found, and of what is left."""
        self.collection.save(found_file, left_file, self.campaign.scenario.users)

    @property
    def collection(self) -> Collection:
        """What the whole campaign has collected so far."""
        backlog, site = self._backlog, self.campaign.scenario
        flown_s = max((own.end_s or 0 for own in self.flown), default=0.0)
        found, survey = (
            (*backlog.users.values(),),
            replace(site, period_s=self.campaign.duration_s),
        )
        return Collection(survey, found, dict(backlog.collected_bytes), backlog.missing, flown_s)

    @property
    def figures(self) -> dict[str, Any]:
        """The result, ready for JSON. Vehicles count from 0, as in a campaign file."""
        sorties = [
            {"vehicle": own.vehicle, "start_s": own.start_s, "end_s": own.end_s, "lost": own.lost}
            | {"planned_s": own.dispatch.plan.scenario.period_s}
            | {"flown_s": own.collection and own.collection.flown_s}
            | {"users": list(own.dispatch.plan.scenario.ids)}
            for own in self.flown
        ]
        closest_m = None if np.isinf(apart_m := self.closest_m) else apart_m
        rest = {"closest_m": closest_m, "replans": self.replans, "sorties": sorties}
        return self.collection.figures | rest

    def line(self) -> str:
        """Return the figures for a person to read."""
        count, closest_m = len(self.flown), self.closest_m
        apart = f"; vehicles came no closer than {closest_m:.1f} m" * bool(np.isfinite(closest_m))
        return f"campaign of {count} sortie{'s' * (count != 1)}: {self.collection.line()}{apart}"
