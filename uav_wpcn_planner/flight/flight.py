"""The states of one flight, from the first setpoint to the landing or a safe state."""

from enum import Enum

import numpy as np

from ..execution.itinerary import FlightClock
from ..model.plan import Plan
from .feedforward import FeedForward
from .frames import Frame, tie_frame
from .guidance import Guidance
from .link import Link
from .telemetry import Heartbeat, Mode, Motion
from .tracking import Tracking

_PRIME_S = 1.0
_ANSWER_S = 4.0
_ARMING_S = 30.0
_EXPLAIN_S = 3.0
_BRAKING_S = 3.0
_STAND_STILL = np.array([[np.nan] * 3, [0.0] * 3, [np.nan] * 3])
_FAILSAFE = "setpoints have stopped, so PX4's offboard-loss failsafe has the vehicle"


class State(Enum):
    """Where a flight stands. It moves only down this list, and ends in one of the last three."""

    CONNECTING = "connecting"
    WAITING = "waiting"
    ENGAGING = "engaging"
    ARMING = "arming"
    FLYING = "flying"
    HANDING_OVER = "handing_over"
    LANDING = "landing"
    LANDED = "landed"
    REFUSED = "refused"
    STOPPED = "stopped"

    @property
    def is_final(self) -> bool:
        """Whether the flight is over, so that nothing more is ever sent."""
        return self in (State.LANDED, State.REFUSED, State.STOPPED)


class Flight:
    """Flies a checked plan from the ground, one step for each estimate that the autopilot sends.

    A command goes out only in answer to a heartbeat that shows the bridge still in control,
    so none can override a pilot who took over since the heartbeat before.
    """

    def __init__(
        self, link: Link, offer: tuple[int, Plan], motion: Motion, periods: int, max_error_m: float
    ) -> None:
        self.state, self.message = State.ENGAGING, "asking for OFFBOARD"
        self.clock, self.tracking = FlightClock(), Tracking()
        self.sent_s: float | None = None
        self.origin = offer[1].scenario.origin
        self._link, self._periods, self._max_error_m = link, periods, max_error_m
        self._now_s = self._since_s = motion.time_s
        self._feedforward, self._trouble = FeedForward(link.telemetry.parameters), ""
        self._wanted: list[Mode] = []
        self._stand(motion, offer)

    def _stand(self, motion: Motion, offer: tuple[int, Plan]) -> None:
        """Take the place where the vehicle stands as the take-off point."""
        telemetry = self._link.telemetry
        self.frame: Frame = tie_frame(motion.position_m, telemetry.reference, self.origin)
        self._guidance = Guidance(self.frame.pad_m, self._periods, telemetry.parameters)
        self._yaw_rad, self._setpoint = motion.yaw_rad, _STAND_STILL
        self.offer(offer)

    @property
    def problem(self) -> str | None:
        """Why a plan on offer, or the way home, was turned down."""
        return self._guidance.itinerary.problem

    def offer(self, offer: tuple[int, Plan]) -> None:
        """Fly a checked plan from the next safe point on."""
        self._offer = offer
        self._guidance.offer(*offer)

    def finish(self) -> None:
        """End the present period, then fly home and land."""
        if self.state in (State.ENGAGING, State.ARMING):
            self.stop("told to land before take-off")
        self._guidance.itinerary.finish()

    def interrupt(self) -> None:
        """Brake along the route, and have PX4 land there."""
        if self.state is State.FLYING and not self._guidance.braking:
            self._guidance.braking, self._trouble = True, "interrupted"
            self._enter(State.FLYING, "interrupted: braking")
        elif self.state is State.LANDING:
            self._enter(State.STOPPED, f"{self._trouble or 'interrupted'}: PX4 is landing")
        elif self.state in (State.ENGAGING, State.ARMING):
            self.stop("interrupted")
        elif self.state is State.HANDING_OVER:
            self._trouble = self._trouble or "interrupted"

    def stop(self, reason: str) -> None:
        """Send no further setpoint, and say what has the vehicle now."""
        outcome = _FAILSAFE
        if self.state is State.ARMING:
            self._link.request_arming(False)  # a request to arm may still be under way
        if self.state in (State.ENGAGING, State.ARMING):
            outcome = "the vehicle stays on the ground"
        elif self.state is State.LANDING:
            outcome = "PX4 was landing, and goes on by itself"
        self._enter(State.STOPPED, f"{reason}: {outcome}")

    def step(self, motion: Motion, beat: Heartbeat | None) -> None:
        """Act on a new estimate, and on the heartbeat if that is new too."""
        step_s, self._now_s = motion.time_s - self._now_s, motion.time_s
        if beat is not None:
            self._answer(beat, motion)
        if self.state is State.FLYING:
            self._fly(motion, step_s)
        if not (self.state.is_final or self.state is State.LANDING):
            self._link.send_setpoint(self._setpoint, self._yaw_rad)
            self.sent_s = self._now_s

    @property
    def _waited_s(self) -> float:
        return self._now_s - self._since_s

    def _enter(self, state: State, message: str) -> None:
        self.state, self.message, self._since_s = state, message, self._now_s
        self.clock = FlightClock(self.clock.plan_id, self.clock.period)
        if state.is_final or state is State.LANDING:
            self.sent_s = None

    def _answer(self, beat: Heartbeat, motion: Motion) -> None:
        if self.state is State.ENGAGING:
            self._engage(beat)
        elif self.state is State.LANDING and not beat.armed:
            self._enter(State.LANDED, "landed and disarmed")
        elif self.state is State.LANDING and beat.mode is Mode.LAND:
            pass
        elif self.state is State.HANDING_OVER and beat.mode in self._wanted:
            self._hand_over(beat.mode)
        elif beat.mode is not Mode.OFFBOARD or self.state is State.LANDING:
            who = "a failsafe" if beat.failsafe else "the pilot"
            self._enter(State.STOPPED, f"{who} changed the flight mode, and keeps control")
        elif self.state is State.ARMING:
            self._arm(beat, motion)
        elif not beat.armed:
            self._enter(State.STOPPED, "the vehicle was disarmed")
        elif self.state is State.HANDING_OVER:
            self._ask_to_take_over()

    def _engage(self, beat: Heartbeat) -> None:
        if beat.armed:
            self._enter(State.STOPPED, "someone else armed the vehicle, and keeps control")
        elif self._waited_s < _PRIME_S:  # without a stream, PX4 acknowledges and does nothing
            pass
        elif beat.mode is Mode.OFFBOARD:
            self._enter(State.ARMING, "arming")
            self._link.request_arming(True)
        elif self._waited_s > _PRIME_S + _ANSWER_S:
            self.stop("PX4 refused OFFBOARD")
        else:
            self._link.request_mode(Mode.OFFBOARD)

    def _arm(self, beat: Heartbeat, motion: Motion) -> None:
        if beat.armed:
            self._stand(motion, self._offer)  # the estimate settles while PX4 gets ready
            self._enter(State.FLYING, "flying")
        elif self._waited_s < _ARMING_S:
            self._link.request_arming(True)
        elif self._waited_s < _ARMING_S + _EXPLAIN_S:
            self._link.ask_why_not()
        else:
            why = "; ".join(self._link.telemetry.complaints) or "its console says why"
            self.stop(f"PX4 refused to arm for {_ARMING_S:g} s ({why})")

    def _fly(self, motion: Motion, step_s: float) -> None:
        guidance = self._guidance
        now, soon = guidance.advance(step_s, self.frame.point_to_enu(motion.position_m))
        self.clock = now.clock
        if now.clock.radio_on:
            self.tracking.add(step_s, guidance.pace, guidance.error_m)
        self._feedforward.learn(motion)
        self._setpoint = self._feedforward.setpoint(*map(self.frame.setpoint_to_ned, (now, soon)))
        stopped = guidance.pace < 0.01 or self._waited_s > _BRAKING_S
        if guidance.error_m > self._max_error_m:
            self._trouble = f"the vehicle is over {self._max_error_m:g} m off its setpoint"
            self._setpoint = _STAND_STILL
            self._leave(Mode.HOLD, Mode.LAND)
        elif guidance.finished or (guidance.braking and stopped):
            self._setpoint[1:] = 0
            self._leave(Mode.LAND, Mode.HOLD)

    def _leave(self, *wanted: Mode) -> None:
        """Ask PX4 to take over in the first of these modes that it accepts."""
        self._wanted = list(wanted)
        self._enter(State.HANDING_OVER, f"asking for {wanted[0].name}")

    def _ask_to_take_over(self) -> None:
        if self._waited_s > _ANSWER_S:
            refused = f"PX4 refused {self._wanted[0].name}"
            self._trouble = f"{self._trouble}, and {refused}" if self._trouble else refused
            if len(self._wanted) == 1:
                self.stop(self._trouble)
                return
            self._leave(*self._wanted[1:])
        self._link.request_mode(self._wanted[0])

    def _hand_over(self, mode: Mode | None) -> None:
        if mode is Mode.HOLD:
            reason = self._trouble or "the pilot changed the flight mode"
            self._enter(State.STOPPED, f"{reason}: PX4 holds its position, and waits for a pilot")
        elif self._trouble:
            self._enter(State.STOPPED, f"{self._trouble}: PX4 is landing")
        else:
            self._enter(State.LANDING, "landing")
