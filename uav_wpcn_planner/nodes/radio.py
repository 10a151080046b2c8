"""The mock radio node: integrates each user's energy and data along the vehicle's `odom`."""

import json
import sys
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from std_msgs.msg import Float64, String

from ..execution.dispatch import Dispatch
from ..execution.itinerary import Sample
from ..formats.scenario import load_scenario
from ..formats.source import listed
from ..model.scenario import Scenario
from ..model.uplink import Reply, UplinkReport
from ..sim.fading import NO_FADING_DB, RicianFading
from ..sim.period import Outcome
from ..sim.simulated_radio import SimulatedRadio
from .messages import plan_topic, replies_topic, uplink_topic
from .messages.flight_forecast import FlightForecast
from .messages.flight_listener import FlightListener
from .messages.pacing import Receipts
from .messages.qos import LATCHED_QUEUE, STREAM, advertise
from .messages.topics import OK, WARN, Diagnostics, status
from .running import PackageNode, run

_PLOTTED = "planned_bps_hz", "delivered_bps_hz"


class RadioNode(PackageNode):
    """A `truth` given here stands in for the parameter. `outcome` is the last period's."""

    def __init__(self, truth: Scenario | None = None, **options: Any) -> None:
        super().__init__("radio", **options)
        source = self.declare("truth", "", "A scenario or sensor file: where the users really are.")
        k_db = self.declare(
            "rician_k_db",
            NO_FADING_DB,
            f"The K-factor of Rician fading. {NO_FADING_DB:g}: no fading.",
            (-30, NO_FADING_DB),
        )
        seed = self.declare("seed", 0, "Seeds the fading.", (0, 2**31 - 1))
        truth = truth or (load_scenario(source) if source else None)
        self.radio = SimulatedRadio(
            self._on_reports,
            self._on_replies,
            self._on_outcome,
            truth,
            RicianFading.from_db(k_db, seed),
        )
        self.outcome: Outcome | None = None
        self.receipts, self.reports_sent, self.replies_sent = Receipts(self), 0, 0
        self._on = self._landed = False
        self._diagnostics = Diagnostics(self)
        self._uplink = advertise(self, String, "uplink", STREAM)
        self._replies = advertise(self, String, "replies", STREAM)
        self._result = advertise(self, String, "result", LATCHED_QUEUE)
        self._plotted = {key: advertise(self, Float64, key, LATCHED_QUEUE) for key in _PLOTTED}
        self._forecast = FlightForecast(self)
        plan_topic.subscribe(self, self._on_plan)
        self._listener = FlightListener(self, self.radio.plans, self._on_sample)
        self.create_steady_timer(0.5, self._report)

    def _on_plan(self, dispatch: Dispatch) -> None:
        self.radio.hear_plan(dispatch)
        self._listener.drain()

    def _on_sample(self, sample: Sample) -> None:
        self._on = sample.clock.radio_on
        self._landed = sample.clock.calls is not None and sample.clock.period > 0
        self.receipts.heard(sample.stamp_ns, sample.clock.calls is not None)
        if self._on and sample.clock.calls is None:
            self._forecast.hear(sample, self.radio.plans[sample.clock.plan_id])
        self.radio.hear(sample)

    def _on_reports(self, reports: list[UplinkReport]) -> None:
        self.reports_sent += 1
        self._uplink.publish(uplink_topic.to_message(reports))

    def _on_replies(self, replies: list[Reply]) -> None:
        self.replies_sent += 1
        self._replies.publish(replies_topic.to_message(replies))

    def _on_outcome(self, outcome: Outcome) -> None:
        self.outcome = outcome
        self._result.publish(String(data=json.dumps(outcome.figures)))
        for key, publisher in self._plotted.items():
            publisher.publish(Float64(data=float(outcome.figures[key])))
        self.get_logger().info(outcome.line())
        self._report()

    def _state(self) -> tuple[bytes, str, str]:
        """Return the level, the state and the message."""
        if self._landed:
            return OK, "off", "the flight is over"
        if fault := self._listener.fault():
            return WARN, "off", f"{fault}: the radio is off"
        if not self._listener.is_flowing:
            return OK, "off", "waiting for odom" if self.radio.plans else "waiting for a plan"
        state = "on" if self._on else "off"
        if makeshift := self._listener.makeshift():
            return WARN, state, makeshift
        if self.outcome and (names := self.outcome.figures["browned_out"]):
            return WARN, state, f"ran out of energy in the last period: {listed(names, 8)}"
        return OK, state, state

    def _report(self) -> None:
        level, state, message = self._state()
        values: dict[str, object] = {"state": state}
        if self.outcome is not None:
            keys = ("period", "planned_bps_hz", "delivered_bps_hz", "tracking_rms_m", "missed_s")
            values |= {key: self.outcome.figures[key] for key in keys}
        users = self._user_statuses() if self._diagnostics.is_heard else []
        self._diagnostics.publish(level, message, values, *users)

    def _user_statuses(self) -> list[DiagnosticStatus]:
        ledger, newest, statuses = self.radio.ledger, self.radio.newest, []
        bandwidth = newest.plan.scenario.radio.bandwidth_hz if newest else None
        browned = set(self.outcome.figures["browned_out"]) if self.outcome else set()
        for k, name in enumerate(ledger.ids):
            keys = ("stored_j", "harvested_j", "spent_j", "bits_per_hz", "brownout_s")
            values = {key: float(getattr(ledger, key)[k]) for key in keys}
            if bandwidth:
                values["bits"] = values["bits_per_hz"] * bandwidth
            health = (WARN, "ran out of energy") if name in browned else (OK, "")
            statuses.append(status(f"{self._diagnostics.name}: user {name}", *health, values))
        return statuses


def main(args: list[str] | None = None) -> int:
    """Run the node."""
    return run(RadioNode, args)


if __name__ == "__main__":
    sys.exit(main())
