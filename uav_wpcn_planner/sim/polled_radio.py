"""The mock radio of a collecting flight: it charges, and calls whom the flight clock names."""

import math
from collections.abc import Callable

import numpy as np

from ..execution.collect.mission import as_mission
from ..execution.dispatch import Dispatch
from ..execution.itinerary import Sample
from ..model import physics
from ..model.scenario import Scenario
from ..model.schedule import CHARGE
from ..model.units import Floats
from ..model.uplink import CALL_S, CYCLE_S, MAX_GAP_S, PACKET_BYTES, Call, Reply
from .fading import BLOCK_S, RicianFading
from .ledger import Ledger, Pieces
from .world import true_world

_LOG_CELLS = 200_000


class PolledRadio:
    """Charges and hears the true sensors of one flight, along the true position.

    `sent_bytes` is what each has sent. `log` has rows of time, true x, y and z, each store, and
    each sensor's bytes. It is thinned as it grows.
    """

    def __init__(
        self,
        dispatch: Dispatch,
        on_replies: Callable[[list[Reply]], None],
        truth: Scenario | None = None,
        fading: RicianFading | None = None,
    ) -> None:
        world = true_world(as_mission(dispatch.plan.scenario), dispatch.surveyed, truth)
        self._world, self._present = as_mission(world.scenario), world.present
        assert self._world.initial_j is not None
        self.dispatch, self.ledger, ids = dispatch, Ledger(), self._world.ids
        self.ledger.enrol(ids, dict(zip(ids, self._world.initial_j.tolist(), strict=True)))
        self.sent_bytes, self.log = np.zeros(len(ids)), list[Floats]()
        self._index = {name: k for k, name in enumerate(ids)}
        self._on_replies, self._fading = on_replies, fading
        self._last: Sample | None = None
        self._time_s = self._round_s = self._busy_s = 0.0
        self._log_every_s = CYCLE_S / 2

    def hear(self, sample: Sample) -> None:
        """Follow the flight up to one more sample. Between samples too far apart, it was off."""
        last, self._last = self._last, sample
        took_s = 0.0 if last is None else max(sample.stamp_ns - last.stamp_ns, 0) * 1e-9
        self._time_s += took_s
        busy_s, self._busy_s = self._busy_s, max(self._busy_s - took_s, 0.0)
        if last is not None and last.clock.radio_on and busy_s < took_s <= MAX_GAP_S:
            gain = self._gain((last.true_m + sample.true_m) / 2)
            self._book(took_s - busy_s, CHARGE, self._world.uav.tx_power_w, gain)
        if self._time_s >= self._round_s - 1e-9:
            self._round_s = max(self._round_s + CYCLE_S, self._time_s + CYCLE_S / 2)
            if sample.clock.radio_on and sample.clock.calls:
                gain = self._gain(sample.true_m)
                self._on_replies([self._call(call, sample, gain) for call in sample.clock.calls])
            self._note(sample)

    def _gain(self, position_m: Floats) -> Floats:
        gain = physics.channel_gain(self._world, position_m[None]) * self._present
        if self._fading is not None:
            gain *= self._fading.gains(0, np.array([int(self._time_s / BLOCK_S)]), gain.shape[1])
        return gain

    def _book(self, duration_s: float, mode: int, power_w: float, gain: Floats) -> None:
        piece = np.array([duration_s]), np.array([mode]), np.array([power_w])
        self.ledger.book(self._world, Pieces(*piece, gain))

    def _call(self, call: Call, sample: Sample, gain: Floats) -> Reply:
        """Have one sensor send what it has the energy for, in the airtime left in this cycle."""
        world, k, silence = (
            self._world,
            self._index.get(call.id),
            (call.id, sample.position_m, 0, 0),
        )
        self._busy_s += CALL_S
        if k is None or not self._present[k]:
            return Reply(*silence)
        power_w, sensor = min(call.power_w, world.sensor.max_power_w or np.inf), world.sensor
        rate = physics.rate_bps_hz(world, gain[0, k], np.asarray(power_w))
        bytes_per_s = float(rate) * (world.radio.bandwidth_hz or 0) / 8
        bytes_per_j = bytes_per_s / float(physics.drawn_w(world, np.asarray(power_w)))
        left = math.ceil((world.users[k].data_bytes or 0) - self.sent_bytes[k])
        affordable = (self.ledger.stored_j[k] - sensor.floor_j) * bytes_per_j
        full = ((sensor.capacity_j or np.inf) - sensor.floor_j) * bytes_per_j
        count = math.floor(min(left, affordable, (CYCLE_S - self._busy_s) * bytes_per_s))
        if count < 1 or affordable < min(PACKET_BYTES, left, full * 0.99):
            return Reply(*silence)
        self._book(count / bytes_per_s, k + 1, power_w, gain)
        self._busy_s += count / bytes_per_s
        self.sent_bytes[k] += count
        return Reply(call.id, sample.position_m, count, float(gain[0, k]) * power_w / call.power_w)

    def _note(self, sample: Sample) -> None:
        if self.log and self._time_s - self.log[-1][0] < self._log_every_s:
            return
        self.log.append(np.r_[self._time_s, sample.true_m, self.ledger.stored_j, self.sent_bytes])
        if len(self.log) > max(_LOG_CELLS // len(self.log[0]), 400):
            self.log, self._log_every_s = self.log[::2], 2 * self._time_s / len(self.log)
