"""The simulated vehicle node: flies the plan, and can be the source of simulated time."""

import sys
import time
from dataclasses import replace
from typing import Any

from ..execution.dispatch import Dispatch
from ..execution.itinerary import Itinerary
from ..sim.drift import Drift
from ..sim.vehicle import SimulatedVehicle
from .collecting import Collecting
from .fleet_member import REPORT_S, FleetMember
from .messages import plan_topic
from .messages.fleet_topics import DOWN, FLYING, HOME, READY
from .messages.flight_topics import FlightPublisher
from .messages.pacing import Leash
from .messages.sim_time import ClockPublisher
from .messages.topics import ERROR, NS_PER_S, OK, WARN, Diagnostics
from .running import Finished, PackageNode, run

_POLL_S = 0.01
_CLOCK_JUMP_NS = 10 * NS_PER_S
_STEPS_PER_POLL = 20
_WAIT_FOR_RADIO_S = 10.0
_LINGER_S = 1.0
_STANDSTILL_S = 2.0


class VehicleNode(PackageNode):
    """With `stepped`, it moves only when its owner calls `step`. `plan_id` is the last heard."""

    def __init__(self, stepped: bool = False, **options: Any) -> None:
        super().__init__("vehicle", **options)
        self.declare("periods", 0, "Exit after this many periods. 0: never.", (0, 2**31 - 1))
        self.declare("lag_s", 0.0, "The time constant by which it trails the plan.", (0, 10))
        self.declare("gust_mps", 0.0, "Gusts, as RMS wind speed on each level axis.", (0, 20))
        self.declare("seed", 0, "Seeds the gusts.", (0, 2**31 - 1))
        self._drift = Drift.load(
            self.declare("drift", "", "A file of true less reported position.")
        )
        self._speed = self.declare(
            "speed",
            0.0,
            "Publish the clock, this many times faster than real time. 0: follow the node's clock.",
            (0, 1000),
        )
        self.vehicle: SimulatedVehicle | None = None
        self.plan_id = self.samples_sent = 0
        self.flight, self._diagnostics = FlightPublisher(self), Diagnostics(self)
        self.collecting = Collecting(self, self._itinerary)
        self._member = FleetMember.declared(self, self._itinerary)
        self._reported_ns, self._reported_at = 0, 0.0
        self._frame_id, self._stamp_ns, self._flying = "", 0, False
        self._since = self._polled_at = self._ticked_at = time.monotonic()
        self._owed_s, self._now_ns = 0.0, 0
        self._leash = Leash(self) if self._speed or self._member else None
        own_time = stepped or self._speed
        self._time = ClockPublisher(self) if own_time else None
        plan_topic.subscribe(self, self._on_plan)
        self.create_steady_timer(1.0, self._report)
        if not stepped:
            self.create_steady_timer(_POLL_S, self._poll)

    def _itinerary(self) -> Itinerary | None:
        return self.vehicle.itinerary if self.vehicle else None

    def _on_plan(self, dispatch: Dispatch) -> None:
        if self._member is not None and dispatch.plan_id != self.plan_id:  # the next sortie
            self._member.plan_id, self.vehicle, self._flying = dispatch.plan_id, None, False
        self.plan_id, self._frame_id = dispatch.plan_id, dispatch.frame_id
        self.collecting.surveyed = dispatch.surveyed
        if self.vehicle is not None and self._flying:
            self.vehicle.itinerary.offer(dispatch.plan_id, dispatch.plan)
            return
        if self.vehicle is None:
            self._since = time.monotonic()
        settings = {name: self.setting(name) for name in ("periods", "lag_s", "gust_mps", "seed")}
        self.vehicle = SimulatedVehicle.sent(dispatch, drift=self._drift, **settings)

    def destroy_node(self) -> None:
        """Keep what a flight that is cut short has collected."""
        self.collecting.conclude()
        super().destroy_node()

    def step(self) -> None:
        """Publish the next sample of the flight."""
        vehicle = self.vehicle
        assert vehicle is not None
        if self._flying:
            self._stamp_ns += max(round(vehicle.next_step_s * NS_PER_S), 1)
            vehicle.step()
        self._flying = True
        self.samples_sent += 1
        state = vehicle.position_m, vehicle.velocity_mps, vehicle.clock
        self.flight.publish(self._stamp_ns, self._frame_id, *state, vehicle.sample.drift_m)
        if vehicle.finished:
            self.collecting.conclude()
        if self._leash is not None:
            self._leash.sent(self._stamp_ns, vehicle.clock.calls is not None)
        if self._time is not None:
            self._time.publish(self._stamp_ns)

    @property
    def _has_time(self) -> bool:
        return bool(self._time or self._now_ns)

    def _poll(self) -> None:
        now, vehicle = time.monotonic(), self.vehicle
        passed, self._polled_at = now - self._polled_at, now
        if (now_ns := self.get_clock().now().nanoseconds) != self._now_ns:
            self._now_ns, self._ticked_at = now_ns, now
        self._tell_fleet()
        if vehicle is None or not (self._has_time or self._flying):
            return
        if not self._flying:
            # A radio that starts a moment later should not miss the first period.
            if self.flight.is_heard or now - self._since > _WAIT_FOR_RADIO_S:
                self._stamp_ns = 0 if self._speed else now_ns
                self.step()
            return
        if not vehicle.finished:
            self._since = now
        elif self._member is not None:
            return
        elif now - self._since > _LINGER_S:
            raise Finished
        self._owed_s = self._time_owed_s(passed)
        for _ in range(_STEPS_PER_POLL):
            if self._owed_s < vehicle.next_step_s or (self._leash and self._leash.taut):
                break
            self._owed_s -= vehicle.next_step_s
            self.step()
        self._tell_fleet()

    def _tell_fleet(self) -> None:
        """Report as often in real time as in the flight's own."""
        vehicle, now = self.vehicle, time.monotonic()
        passed_s = max(now - self._reported_at, (self._stamp_ns - self._reported_ns) / NS_PER_S)
        if self._member is None or passed_s < 0.75 * REPORT_S:
            return
        self._reported_ns, self._reported_at = self._stamp_ns, now
        if vehicle is None or not self._flying:
            self._member.report(READY, None)
            return
        problem, sample = (
            vehicle.itinerary.problem,
            replace(vehicle.sample, stamp_ns=self._stamp_ns),
        )
        state = FLYING if not vehicle.finished else DOWN if problem else HOME
        self._member.report(state, sample, problem or "")

    def _time_owed_s(self, passed_s: float) -> float:
        """Return how far the flight is behind its clock. A jump of the clock moves no vehicle."""
        if self._speed:
            return min(self._owed_s + passed_s * self._speed, _CLOCK_JUMP_NS / NS_PER_S)
        behind = self._now_ns - self._stamp_ns
        if not -_POLL_S * NS_PER_S <= behind <= _CLOCK_JUMP_NS:
            self._stamp_ns, behind = self._stamp_ns + behind, 0
        return float(behind / NS_PER_S)

    def _state(self) -> tuple[bytes, str, str]:
        """Return the level, the state and the message."""
        vehicle = self.vehicle
        is_still = self._polled_at - self._ticked_at > _STANDSTILL_S
        is_parked = self._member is not None and (vehicle is None or vehicle.finished)
        if self._time is None and is_still and not is_parked:
            if self._now_ns:
                return WARN, "paused", "use_sim_time is set, and /clock stands still"
            mend = "publish it, or set speed to make the vehicle publish it"
            return WARN, "waiting", f"use_sim_time is set, but no time has come on /clock: {mend}"
        if vehicle is None or not self._flying:
            awaited = "a plan" if vehicle is None else "the radio" if self._has_time else "/clock"
            return OK, "waiting", f"waiting for {awaited}"
        on = vehicle.clock.radio_on
        state = "finished" if vehicle.finished else "flying" if on else "transfer"
        if problem := vehicle.itinerary.problem or self.collecting.problem:
            return ERROR, state, problem
        if self._time is not None and self._time.rival:
            mend = "follow it with use_sim_time and no speed, or give this launch a namespace"
            return WARN, state, f"{self._time.rival} publishes /clock already: {mend}"
        return OK, state, state

    def _report(self) -> None:
        level, state, message = self._state()
        values: dict[str, object] = {"state": state, **self.collecting.progress()}
        if self.vehicle is not None and self._flying:
            values["periods"] = self.vehicle.clock.period
        self._diagnostics.publish(level, message, values)


def main(args: list[str] | None = None) -> int:
    """Run the node."""
    return run(VehicleNode, args)


if __name__ == "__main__":
    sys.exit(main())
