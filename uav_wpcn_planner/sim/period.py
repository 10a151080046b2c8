"""One period as it is really flown: the schedule, integrated along the vehicle's own track."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..execution.dispatch import Dispatch
from ..formats.source import listed
from ..model import physics
from ..model.flight_log import FlightLog
from ..model.integration import closest_range_m
from ..model.schedule import CHARGE, IDLE
from ..model.trajectory import leg_lengths, subdivide
from ..model.units import Floats, Ints
from .fading import BLOCK_S, RicianFading
from .ledger import Ledger, Pieces
from .receiver import Receiver
from .world import World

_PIECES_PER_RANGE = 50
_MOST_PARTS = 200
# The share of airtime worth naming. A plan that spends all it has loses a little to rounding.
_NOTABLE = 0.01
_LOG_ROWS = 600


@dataclass(frozen=True, eq=False)
class Outcome:
    """A finished period: its figures, ready for JSON, and its track."""

    figures: dict[str, Any]
    dispatch: Dispatch
    log: FlightLog

    def line(self) -> str:
        """Return the figures for a person to read."""
        figures = self.figures
        planned, delivered = figures["planned_bps_hz"], figures["delivered_bps_hz"]
        parts = [
            f"period {figures['period']}: planned {planned:#.4g}, delivered {delivered:#.4g} bps/Hz"
            f" ({delivered / planned:.1%}), {figures['tracking_rms_m']:.2f} m RMS off the route"
        ]
        if "reported_bps_hz" in figures:
            parts.append(f"{figures['reported_bps_hz'] / planned:.1%} along the reported position")
        if figures["missed_s"] > _NOTABLE * self.dispatch.plan.scenario.period_s:
            parts.append(f"radio off for {figures['missed_s']:.3g} s")
        named = {*figures["browned_out"], *figures["silent"]}
        unheard = [k for k, rate in figures["rates_bps_hz"].items() if not rate and k not in named]
        for words, names in (
            ("nothing from", unheard),
            ("out of energy", figures["browned_out"]),
            ("silent and not counted", figures["silent"]),
        ):
            if names:
                parts.append(f"{words}: {listed(names, 8)}")
        return "; ".join(parts)


class Period:
    """The `number`-th period that the radio sees. Progress rises whichever way it is flown."""

    def __init__(
        self, number: int, dispatch: Dispatch, reverse: bool, fading: RicianFading | None
    ) -> None:
        plan = dispatch.plan
        self.dispatch, self.reverse, self.length_s = dispatch, reverse, plan.scenario.period_s
        self.receiver = Receiver(plan)
        self._piece_m = closest_range_m(plan.scenario) / _PIECES_PER_RANGE
        self._number, self._fading = number, fading
        self._schedule = plan.schedule.reversed(self.length_s) if reverse else plan.schedule
        self._edges = np.unique(np.r_[self._schedule.start_s, self._schedule.end_s])
        self.reached_s = self._flown_s = self._covered_s = self._error_m2s = 0.0
        self._bits, self._brownout_s = np.zeros((2, len(plan.scenario.users)))
        self._log: list[tuple[float, list[float], Floats]] = []

    def progress_s(self, plan_time_s: Any) -> Any:
        """Return the time into this period of a time in the plan, or the other way round."""
        return self.length_s - plan_time_s if self.reverse else plan_time_s

    def fly(self, knots: Floats, world: World, ledger: Ledger) -> None:
        """Book an unbroken stretch: rows of rising time, progress, true and reported x, y and z."""
        duration, progress, places = self._cut(knots)
        position, reported = np.hsplit(places, 2)
        mode, power = self._schedule.at(progress)
        block = (progress / BLOCK_S).astype(np.int64)
        gain = physics.channel_gain(world.scenario, position) * world.present
        if self._fading is not None:
            gain *= self._fading.gains(self._number, block, gain.shape[1])

        # The schedule counts the plan's users. Those of the world may have changed since.
        account = self._accounts(ledger)
        uplink = np.flatnonzero(mode > CHARGE)
        user, booked = mode[uplink] - 1, mode.copy()
        exists = (account[user] >= 0) & world.present[account[user]]
        booked[uplink] = np.where(exists, account[user] + 1, IDLE)
        actual = np.minimum(power, world.scenario.sensor.max_power_w or np.inf)

        def totals() -> Floats:
            columns = np.array([ledger.bits_per_hz, ledger.brownout_s, ledger.stored_j])
            return np.where(account >= 0, columns[:, account], 0.0)

        before = totals()
        sent = ledger.book(world.scenario, Pieces(duration, booked, actual, gain))[uplink]
        after = totals()
        self._bits += after[0] - before[0]
        self._brownout_s += after[1] - before[1]
        self._note(knots, before[2], after[2])
        received = gain[uplink, account[user]] * actual[uplink] * (sent > 0)
        received /= np.maximum(power[uplink], np.finfo(float).tiny)
        self.receiver.listen(user, block[uplink], reported[uplink], duration[uplink], received)
        self._track(knots)

    def _track(self, knots: Floats) -> None:
        plan, weights = self.dispatch.plan, np.convolve(np.diff(knots[:, 0]), [0.5, 0.5])
        off_m2 = ((knots[:, 2:5] - plan.xyz(self.progress_s(knots[:, 1]))) ** 2).sum(1)
        self._error_m2s += weights @ off_m2
        self._flown_s += knots[-1, 0] - knots[0, 0]
        self._covered_s += knots[-1, 1] - knots[0, 1]

    def _accounts(self, ledger: Ledger) -> Ints:
        """Return the ledger's index of each of the plan's users, and -1 for one that has left."""
        index = {name: k for k, name in enumerate(ledger.ids)}
        return np.array([index.get(name, -1) for name in self.dispatch.plan.scenario.ids])

    def _cut(self, knots: Floats) -> tuple[Floats, Floats, Floats]:
        """Return each piece's duration, and the progress and positions at its middle.

        No piece spans an edge of the schedule: an entry may be far shorter than a step of odom.
        """
        time, progress = knots[:, 0], knots[:, 1]
        edges = self._edges[slice(*np.searchsorted(self._edges, progress[[0, -1]]))]
        if self._fading is not None:
            edges = np.r_[edges, np.arange(*np.ceil(progress[[0, -1]] / BLOCK_S)) * BLOCK_S]
        moved = leg_lengths(knots[:, 2:5])
        parts = np.ceil(moved / self._piece_m)
        cuts = subdivide(time, np.minimum(parts, _MOST_PARTS))
        cuts = np.unique(np.r_[cuts, np.interp(edges, progress, time)])
        middle = (cuts[1:] + cuts[:-1]) / 2
        at = np.column_stack([np.interp(middle, time, column) for column in knots[:, 1:].T])
        return np.diff(cuts), at[:, 0], at[:, 1:]

    def _note(self, knots: Floats, before_j: Floats, after_j: Floats) -> None:
        """Log the knots, thinned to a bounded count. Stores are known at the two ends."""
        for time_s, progress_s, *places_m in knots[bool(self._log) :].tolist():
            if len(self._log) <= progress_s / self.length_s * _LOG_ROWS + 1:
                share = (time_s - knots[0, 0]) / (knots[-1, 0] - knots[0, 0])
                stored = before_j + share * (after_j - before_j)
                self._log.append((self.progress_s(progress_s), places_m[:3], stored))

    def outcome(self, ledger: Ledger) -> Outcome | None:
        """Return what the period delivered, or None if none of it was seen."""
        if not self._flown_s:
            return None
        plan, account = self.dispatch.plan, self._accounts(ledger)
        ids, missed = plan.scenario.ids, round(max(self.length_s - self._covered_s, 0.0), 6)
        rates = self._bits / (self._flown_s + missed)
        counted = (account >= 0) & ~np.isin(ids, self.dispatch.silent)
        browned = self._brownout_s > _NOTABLE * self.receiver.airtime_s
        figures = {
            "period": self._number,
            "method": plan.method,
            "plan_stamp_ns": self.dispatch.plan_id,
            "planned_bps_hz": plan.common_throughput_bps_hz,
            "delivered_bps_hz": float(min((rates / plan.scenario.weights)[counted], default=0.0)),
            "tracking_rms_m": float(np.sqrt(self._error_m2s / self._flown_s)),
            "missed_s": float(missed),
            "brownout_s": float(self._brownout_s[counted].sum()),
            "browned_out": [ids[k] for k in np.flatnonzero(browned & counted)],
            "silent": list(self.dispatch.silent),
            "rates_bps_hz": dict(zip(ids, rates.tolist(), strict=True)),
        }
        times, places, stored = map(np.array, zip(*self._log, strict=True))
        log = FlightLog(times, places[:, :2], stored, rates, places[:, 2])
        return Outcome(figures, self.dispatch, log)
