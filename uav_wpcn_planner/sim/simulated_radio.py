"""The radio of a simulation, whichever kind of flight it follows."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

from ..execution.dispatch import Dispatch
from ..execution.itinerary import FlightClock, Sample
from ..model.scenario import Scenario
from ..model.uplink import Reply, UplinkReport
from .fading import RicianFading
from .ledger import Ledger
from .period import Outcome
from .polled_radio import PolledRadio
from .radio import MockRadio


class SimulatedRadio:
    """Keeps a plan's schedule, or else makes the calls that the flight clock names.

    `polled` is the radio of the last collecting flight.
    """

    def __init__(
        self,
        on_reports: Callable[[list[UplinkReport]], None],
        on_replies: Callable[[list[Reply]], None],
        on_outcome: Callable[[Outcome], None],
        truth: Scenario | None = None,
        fading: RicianFading | None = None,
    ) -> None:
        self._on_replies, self._on_outcome = on_replies, on_outcome
        self._truth, self._fading = truth, fading
        self._scheduled = MockRadio(on_reports, self._conclude, truth, fading)
        # Where the vehicle drifts, a second radio scores the position that it reports.
        self._reported: deque[Outcome] = deque(maxlen=1)
        self._undrifted = MockRadio(lambda _: None, self._reported.append, truth, fading)
        self.plans = self._scheduled.plans
        self.polled: PolledRadio | None = None
        self._collecting = False

    @property
    def ledger(self) -> Ledger:
        """Each user's energy and data."""
        return (self.polled or self._scheduled).ledger

    @property
    def newest(self) -> Dispatch | None:
        """The last plan heard."""
        return self._scheduled.newest

    def hear_plan(self, dispatch: Dispatch) -> None:
        """Keep a plan for when the vehicle takes it up."""
        self._scheduled.hear_plan(dispatch)
        self._undrifted.hear_plan(dispatch)

    def hear(self, sample: Sample) -> None:
        """Follow the flight up to one more sample."""
        clock, dispatch = sample.clock, self.plans.get(sample.clock.plan_id)
        if clock.calls is not None and dispatch and not (self._collecting or clock.period):
            self.polled = PolledRadio(dispatch, self._on_replies, self._truth, self._fading)
            self._collecting = True
        if self._collecting and self.polled is not None:
            self.polled.hear(sample)
            # With its own radio off, the other one still keeps the plan that is in flight.
            self._scheduled.hear(replace(sample, clock=FlightClock(clock.plan_id)))
            self._collecting = not clock.period and dispatch is self.polled.dispatch
        elif clock.calls is None:
            if sample.drift_m is not None:
                self._undrifted.hear(replace(sample, drift_m=None))
            self._scheduled.hear(sample)

    def _conclude(self, outcome: Outcome) -> None:
        if self._reported:
            outcome.figures["reported_bps_hz"] = self._reported.pop().figures["delivered_bps_hz"]
        self._on_outcome(outcome)
