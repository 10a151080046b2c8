"""The bridge's flight loop: find the autopilot, check the plan, and fly when told to."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from ..execution.itinerary import FlightClock
from ..model.errors import InputError
from ..model.plan import Plan
from ..model.units import Floats
from .flight import Flight, State
from .frames import Frame, tie_frame
from .limits import PARAMETERS, check_plan, check_takeoff, check_vehicle
from .link import Link
from .telemetry import Heartbeat, Motion
from .watchdog import Watchdog

_BEAT_S = 0.5
_READY = State.WAITING, "ready, and waiting to be told to arm"


@dataclass(frozen=True)
class Orders:
    """How to fly. With `periods` 0 the plan repeats until `Pilot.finish`.

    With `connect_timeout_s` 0 the pilot waits for an autopilot without end.
    """

    periods: int = 0
    simulated_only: bool = False
    max_error_m: float = 4.0
    connect_timeout_s: float = 0.0


@dataclass(frozen=True, eq=False)
class Fix:
    """Where the vehicle is in the scenario's frame, at `time_s` on the autopilot's clock."""

    time_s: float
    position_m: Floats
    velocity_mps: Floats
    clock: FlightClock


class Pilot:
    """Makes one flight. Call `step` in a loop; any thread may give the other orders."""

    def __init__(
        self, link: Link, orders: Orders, wall_clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.flight: Flight | None = None
        self._link, self._orders, self._wall_clock = link, orders, wall_clock
        self._ground = State.CONNECTING, f"waiting for an autopilot at {link.url}"
        self._began_s = self._beat_s = wall_clock()
        self._watchdog = Watchdog(self._began_s)
        self._frame: Frame | None = None
        self._offered: tuple[int, Plan] | None = None
        self._checked: tuple[int, Plan] | None = None
        self._turned_down: str | None = None
        self._started = self._finishing = self._interrupted = False

    @property
    def status(self) -> tuple[State, str]:
        """The state, and one line about it."""
        return (self.flight.state, self.flight.message) if self.flight else self._ground

    @property
    def is_ready(self) -> bool:
        """Whether the vehicle and a plan have passed the checks, and only `start` is missing."""
        return self.status == _READY

    @property
    def warning(self) -> str | None:
        """Why the latest plan is not the one being flown."""
        if self._turned_down:
            return f"the new plan is not flown: {self._turned_down}"
        return self.flight.problem if self.flight else None

    def offer(self, plan_id: int, plan: Plan) -> None:
        """Fly `plan`, if it passes the checks: at once, or from the next safe point on."""
        try:
            check_plan(plan)  # slow for a long route, and so not left to the flight loop
        except InputError as error:
            self._turned_down = str(error)
        else:
            self._offered, self._turned_down = (plan_id, plan), None

    def start(self) -> None:
        """Allow arming and take-off."""
        self._started = True

    def finish(self) -> None:
        """End the present period, then fly home and land."""
        self._finishing = True

    def interrupt(self) -> None:
        """Switch the radio off, brake, and land on the spot."""
        self._interrupted = True

    def step(self, wait_s: float = 0.05) -> Fix | None:
        """Hear the autopilot and act. Return a fix if a new estimate came."""
        link, flight = self._link, self.flight
        link.receive(wait_s)
        wall_s = self._wall_clock()
        sent_s = flight.sent_s if flight else None
        motion, beat = self._watchdog.news(link.telemetry, wall_s, sent_s)
        if not self.status[0].is_final:
            if wall_s >= self._beat_s:
                self._beat_s = wall_s + _BEAT_S
                link.send_heartbeat()
                if flight is None:
                    link.ask(PARAMETERS)
            if flight is None:
                self._on_ground(motion, wall_s)
            else:
                self._in_flight(flight, motion, beat)
        frame = self.flight.frame if self.flight else self._frame
        if motion is None or frame is None:
            return None
        position = frame.point_to_enu(motion.position_m)
        clock = self.flight.clock if self.flight else FlightClock()
        return Fix(motion.time_s, position, frame.vector_to_enu(motion.velocity_mps), clock)

    def _in_flight(self, flight: Flight, motion: Motion | None, beat: Heartbeat | None) -> None:
        if self._watchdog.fault:
            flight.stop(f"the link was lost ({self._watchdog.fault})")
            return
        if self._interrupted:
            flight.interrupt()
        elif self._finishing:
            flight.finish()
        if (offer := self._offered) is not self._checked and offer is not None:
            self._checked = offer
            try:
                check_vehicle(offer[1], self._link.telemetry.parameters, flight.frame.pad_m)
                if offer[1].scenario.origin != flight.origin:
                    raise InputError("its origin is not this flight's: land, and start again")
                flight.offer(offer)
            except InputError as error:
                self._turned_down = str(error)
        if motion is not None and not flight.state.is_final:
            flight.step(motion, beat)

    def _on_ground(self, motion: Motion | None, wall_s: float) -> None:
        if self._watchdog.fault:  # nothing is at stake yet, so begin again
            self._link.forget()
            self._watchdog, self._began_s = Watchdog(wall_s), wall_s
            self._frame = self._checked = None
            return
        offer, timeout_s = self._offered, self._orders.connect_timeout_s
        try:
            if self._turned_down:
                raise InputError(self._turned_down)
            if self._interrupted or self._finishing:
                self._ground = State.STOPPED, "stopped before arming"
            elif missing := self._missing(offer):
                self._ground = State.CONNECTING, f"waiting for {missing} at {self._link.url}"
                if timeout_s and wall_s - self._began_s > timeout_s:
                    raise InputError(
                        f"waited {timeout_s:g} s for {missing} at {self._link.url}: "
                        "start PX4, or give its MAVLink URL"
                    )
            elif motion is not None:
                self._began_s = wall_s
                self._prepare(motion, offer)
        except InputError as error:
            self._ground = State.REFUSED, str(error)

    def _missing(self, offer: tuple[int, Plan] | None) -> str | None:
        """Name what the autopilot has yet to tell. Refuse a vehicle that is not ours to fly."""
        telemetry = self._link.telemetry
        if (beat := telemetry.heartbeat) is None:
            return "an autopilot"
        if not beat.px4_multicopter:
            raise InputError(f"the vehicle at {self._link.url} is no PX4 multicopter: connect one")
        if beat.armed:
            raise InputError("the vehicle is armed already: land and disarm it, then start again")
        if telemetry.sitl is None or not telemetry.parameters.keys() >= set(PARAMETERS):
            return "PX4's parameters"
        if self._orders.simulated_only and not (telemetry.sitl or beat.in_the_loop):
            raise InputError(
                f"the vehicle at {self._link.url} does not report itself as simulated, so it "
                "is not armed: connect PX4 SITL, or fly a real one with the launch file"
            )
        if telemetry.motion is None:
            return "PX4's position"
        if offer and offer[1].scenario.origin and telemetry.reference is None:
            return "PX4's global position"
        return None

    def _prepare(self, motion: Motion, offer: tuple[int, Plan] | None) -> None:
        telemetry = self._link.telemetry
        if self._frame is None or offer is not self._checked or (offer and self._started):
            origin = offer[1].scenario.origin if offer else None
            self._frame = tie_frame(motion.position_m, telemetry.reference, origin)
            if offer is not None:
                check_vehicle(offer[1], telemetry.parameters, self._frame.pad_m)
                check_takeoff(offer[1], self._frame.pad_m)
            self._checked = offer
        if offer is None:
            self._ground = State.WAITING, "waiting for a plan"
        elif not self._started:
            self._ground = _READY
        else:
            orders = self._orders
            self.flight = Flight(self._link, offer, motion, orders.periods, orders.max_error_m)
