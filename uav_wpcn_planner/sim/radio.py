"""The mock radio: it follows a vehicle's flight clock from period to period and plan to plan."""

from collections.abc import Callable

import numpy as np

from ..execution.dispatch import Dispatch
from ..execution.itinerary import Sample, is_mirrored
from ..model.evaluation import measure
from ..model.plan import Plan
from ..model.scenario import Scenario
from ..model.units import Floats
from ..model.uplink import MAX_GAP_S, UplinkReport
from .fading import RicianFading
from .ledger import Ledger
from .period import Outcome, Period
from .world import World, true_world

_PLANS_KEPT = 8
_BOOKINGS_PER_PERIOD = 100
_BOOK_EVERY_S = 0.5
# Closer together toward the end, so that a plan made from nearly all of a period is in time.
_REPORT_AT = (1 / 2, 3 / 4, 7 / 8, 15 / 16, 31 / 32)


def starting_charge_j(plan: Plan) -> dict[str, float]:
    """Return the charge that each user needs for the plan's steady state, flown either way."""
    scenario, path, schedule = plan.scenario, plan.trajectory, plan.schedule
    needed = measure(scenario, path, schedule).initial_needed_j
    if is_mirrored(plan):
        back = measure(scenario, path.reversed(), schedule.reversed(scenario.period_s))
        needed = np.maximum(needed, back.initial_needed_j)
    return dict(zip(scenario.ids, needed.tolist(), strict=True))


class MockRadio:
    """Charges and hears the true users. Between samples too far apart, the radio was off."""

    def __init__(
        self,
        on_reports: Callable[[list[UplinkReport]], None],
        on_outcome: Callable[[Outcome], None],
        truth: Scenario | None = None,
        fading: RicianFading | None = None,
    ) -> None:
        self.ledger, self.plans = Ledger(), dict[int, Dispatch]()
        self._on_reports, self._on_outcome = on_reports, on_outcome
        self._truth, self._fading = truth, fading
        self._world: World | None = None
        self._period: Period | None = None
        self._last: Sample | None = None
        self._knots: list[list[float]] = []
        self._periods = 0
        self._reports_due: list[float] = []

    @property
    def newest(self) -> Dispatch | None:
        """The last plan heard. It says who is in the field now, whichever plan is being flown."""
        return next(reversed(self.plans.values()), None)

    def hear_plan(self, dispatch: Dispatch) -> None:
        """Keep a plan for when the vehicle takes it up."""
        self._book()
        self.plans[dispatch.plan_id], self._world = dispatch, None
        in_use = self._last.clock.plan_id if self._last else None
        for plan_id in list(self.plans)[:-_PLANS_KEPT]:
            if plan_id != in_use:
                del self.plans[plan_id]

    def hear(self, sample: Sample) -> None:
        """Follow the flight up to one more sample."""
        last, clock, self._last = self._last, sample.clock, sample
        live = clock.radio_on and clock.plan_id in self.plans
        if self._period is not None and last is not None:
            if clock.period == last.clock.period + 1:
                self._turn(self._period, last, sample, live)
                return
            if (clock.plan_id, clock.period) == (last.clock.plan_id, last.clock.period):
                self._go_on(self._period, last, sample)
                return
            self._drop_period()  # another flight: the vehicle was restarted
        if not live:
            return
        head = self._head_s(sample)
        took = _took_s(last, sample, 0.0) if last and not last.clock.radio_on else 0.0
        if last and 0 < head <= took:  # the period began between the two samples
            back = (_places_m(last) - _places_m(sample)) * head / took
            self._begin(sample, _places_m(sample) + back, head)
        else:
            self._begin(sample)

    def _head_s(self, sample: Sample) -> float:
        """Return how far into its period a sample is."""
        length = self.plans[sample.clock.plan_id].plan.scenario.period_s
        return abs(length * sample.clock.reverse - sample.clock.plan_time_s)

    def _begin(self, sample: Sample, first_m: Floats | None = None, took_s: float = 0.0) -> None:
        """Open a period at `sample`, which is `took_s` after its start at `first_m` if given."""
        self._periods += 1
        dispatch, self._world = self.plans[sample.clock.plan_id], None
        self._period = period = Period(self._periods, dispatch, sample.clock.reverse, self._fading)
        self._reports_due = [share * period.length_s for share in _REPORT_AT]
        self._knots = [] if first_m is None else [[0.0, 0.0, *first_m]]
        self._extend(took_s, self._progress_s(period, sample), _places_m(sample))

    def _go_on(self, period: Period, last: Sample, sample: Sample) -> None:
        if not (sample.clock.radio_on and last.clock.radio_on):
            self._book(keep=False)
            if not sample.clock.radio_on:
                return
        progress = self._progress_s(period, sample)
        step = progress - self._progress_s(period, last) if last.clock.radio_on else 0.0
        if progress < period.reached_s - MAX_GAP_S or sample.clock.reverse != period.reverse:
            self._drop_period()
            self._begin(sample)
            return
        if step > MAX_GAP_S:
            self._book(keep=False)
        self._extend(_took_s(last, sample, step), progress, _places_m(sample))
        due = bool(self._reports_due) and progress >= self._reports_due[0]
        unbooked = self._knots[-1][0] - self._knots[0][0]
        if due or unbooked >= min(_BOOK_EVERY_S, period.length_s / _BOOKINGS_PER_PERIOD):
            self._book()
        if due:
            self._reports_due = [time for time in self._reports_due if time > progress]
            self._report(period)

    def _turn(self, period: Period, last: Sample, sample: Sample, live: bool) -> None:
        """Close a period that ended between two samples, and open the next."""
        tail = period.length_s - self._progress_s(period, last) if last.clock.radio_on else np.inf
        head = self._head_s(sample) if live else 0.0
        seam, took, share = None, 0.0, 1.0
        if tail + head <= MAX_GAP_S:
            took = _took_s(last, sample, tail + head) if live else tail
            share = tail / (tail + head) if head else 1.0
            seam = _places_m(last) + share * (_places_m(sample) - _places_m(last))
            self._extend(took * share, period.length_s, seam)
        self._drop_period()
        self._report(period)
        outcome = period.outcome(self.ledger)
        if outcome is not None:
            self._on_outcome(outcome)
        if live:
            self._begin(sample, seam, took * (1 - share))

    def _drop_period(self) -> None:
        self._book(keep=False)
        self._period = None

    @staticmethod
    def _progress_s(period: Period, sample: Sample) -> float:
        return min(max(period.progress_s(sample.clock.plan_time_s), 0.0), period.length_s)

    def _extend(self, took_s: float, progress_s: float, places_m: Floats) -> None:
        assert self._period is not None
        self._period.reached_s = progress_s = max(progress_s, self._period.reached_s)
        if not self._knots:
            self._knots.append([0.0, progress_s, *places_m])
        elif took_s > 1e-12:
            self._knots.append([self._knots[-1][0] + took_s, progress_s, *places_m])

    def _book(self, keep: bool = True) -> None:
        """Integrate the samples in hand. With `keep`, the next will join on to them."""
        if self._period is not None and len(self._knots) > 1:
            world = self._world or self._open_accounts(self._period.dispatch.plan)
            self._period.fly(np.array(self._knots), world, self.ledger)
        self._knots = self._knots[-1:] if keep else []

    def _open_accounts(self, flown: Plan) -> World:
        assert self.newest is not None
        self._world = world = true_world(flown.scenario, self.newest.surveyed, self._truth)
        ids, initial_j, starting = world.scenario.ids, world.scenario.initial_j, {}
        if initial_j is not None:
            starting = dict(zip(ids, initial_j.tolist(), strict=True))
        elif not all(map(self.ledger.knows, ids)):
            starting = starting_charge_j(self.newest.plan) | starting_charge_j(flown)
        capacity = world.scenario.sensor.capacity_j or np.inf
        self.ledger.enrol(ids, {name: min(charge, capacity) for name, charge in starting.items()})
        return world

    def _report(self, period: Period) -> None:
        if reports := period.receiver.report(period.dispatch.plan_id):
            self._on_reports(reports)


def _places_m(sample: Sample) -> Floats:
    """Return the true position and then the reported one (6,)."""
    return np.concatenate([sample.true_m, sample.position_m])


def _took_s(last: Sample, sample: Sample, step_s: float) -> float:
    """Return the time between two samples: by their stamps, unless those have jumped."""
    took = (sample.stamp_ns - last.stamp_ns) * 1e-9
    return took if 0 < took <= MAX_GAP_S else max(step_s, 0.0)
