"""The simulated vehicle node: flies the plan, and can be the source of simulated time."""

import sys
import time
from typing import Any

from rosgraph_msgs.msg import Clock

from ..execution.dispatch import Dispatch
from ..sim.vehicle import SimulatedVehicle
from .messages import plan_topic
from .messages.flight_topics import FlightPublisher
from .messages.pacing import Leash
from .messages.topics import ERROR, NS_PER_S, OK, Diagnostics, header
from .running import Finished, PackageNode, run

_POLL_S = 0.01
_CLOCK_JUMP_NS = 10 * NS_PER_S
_STEPS_PER_POLL = 20
_WAIT_FOR_RADIO_S = 10.0
_LINGER_S = 1.0


class VehicleNode(PackageNode):
    """With `stepped`, it moves only when its owner calls `step`. `plan_id` is the last heard."""

    def __init__(self, stepped: bool = False, **options: Any) -> None:
        super().__init__("vehicle", **options)
        self.declare("periods", 0, "Exit after this many periods. 0: never.", (0, 2**31 - 1))
        self.declare("lag_s", 0.0, "The time constant by which it trails the plan.", (0, 10))
        self.declare("gust_mps", 0.0, "Gusts, as RMS wind speed on each level axis.", (0, 20))
        self.declare("seed", 0, "Seeds the gusts.", (0, 2**31 - 1))
        self._speed = self.declare(
            "speed",
            0.0,
            "Publish /clock, this many times faster than real time. 0: follow the node's clock.",
            (0, 1000),
        )
        self.vehicle: SimulatedVehicle | None = None
        self.plan_id = self.samples_sent = 0
        self.flight, self._diagnostics = FlightPublisher(self), Diagnostics(self)
        self._frame_id, self._stamp_ns, self._flying = "", 0, False
        self._since = self._polled_at = self._clock_sent_at = time.monotonic()
        self._owed_s = 0.0
        self._leash = Leash(self) if self._speed else None
        own_time = stepped or self._speed
        self._time = self.create_publisher(Clock, "/clock", 1) if own_time else None
        plan_topic.subscribe(self, self._on_plan)
        self.create_steady_timer(1.0, self._report)
        if not stepped:
            self.create_steady_timer(_POLL_S, self._poll)

    def _on_plan(self, dispatch: Dispatch) -> None:
        self.plan_id, self._frame_id = dispatch.plan_id, dispatch.frame_id
        if self.vehicle is not None and self._flying:
            self.vehicle.itinerary.offer(dispatch.plan_id, dispatch.plan)
            return
        if self.vehicle is None:
            self._since = time.monotonic()
        settings = {name: self.setting(name) for name in ("periods", "lag_s", "gust_mps", "seed")}
        self.vehicle = SimulatedVehicle(dispatch.plan_id, dispatch.plan, **settings)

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
        self.flight.publish(self._stamp_ns, self._frame_id, *state)
        if self._leash is not None:
            self._leash.sent(self._stamp_ns)
        if self._time is not None and time.monotonic() - self._clock_sent_at >= _POLL_S / 2:
            self._clock_sent_at = time.monotonic()
            self._time.publish(Clock(clock=header(self._stamp_ns, "").stamp))

    def _poll(self) -> None:
        now, vehicle = time.monotonic(), self.vehicle
        passed, self._polled_at = now - self._polled_at, now
        if vehicle is None:
            return
        if not self._flying:
            # A radio that starts a moment later should not miss the first period.
            if self.flight.is_heard or now - self._since > _WAIT_FOR_RADIO_S:
                self._stamp_ns = 0 if self._speed else self.get_clock().now().nanoseconds
                self.step()
            return
        if not vehicle.finished:
            self._since = now
        elif now - self._since > _LINGER_S:
            raise Finished
        self._owed_s = self._time_owed_s(passed)
        for _ in range(_STEPS_PER_POLL):
            if self._owed_s < vehicle.next_step_s or (self._leash and self._leash.taut):
                break
            self._owed_s -= vehicle.next_step_s
            self.step()

    def _time_owed_s(self, passed_s: float) -> float:
        """Return how far the flight is behind its clock. A jump of the clock moves no vehicle."""
        if self._speed:
            return min(self._owed_s + passed_s * self._speed, _CLOCK_JUMP_NS / NS_PER_S)
        behind = self.get_clock().now().nanoseconds - self._stamp_ns
        if not -_POLL_S * NS_PER_S <= behind <= _CLOCK_JUMP_NS:
            self._stamp_ns, behind = self._stamp_ns + behind, 0
        return float(behind / NS_PER_S)

    def _report(self) -> None:
        vehicle, state = self.vehicle, "waiting"
        if vehicle is None or not self._flying:
            awaited = "a plan" if vehicle is None else "the radio"
            self._diagnostics.publish(OK, f"waiting for {awaited}", {"state": state})
            return
        state = (
            "finished" if vehicle.finished else "flying" if vehicle.clock.radio_on else "transfer"
        )
        problem, values = vehicle.itinerary.problem, {"periods": vehicle.clock.period}
        self._diagnostics.publish(
            ERROR if problem else OK, problem or state, {"state": state, **values}
        )


def main(args: list[str] | None = None) -> int:
    """Run the node."""
    return run(VehicleNode, args)


if __name__ == "__main__":
    sys.exit(main())
