"""From a trajectory and a rough sequence to a schedule that holds in continuous time."""

from dataclasses import dataclass, replace

from ..model.integration import bits_per_hz, sum_by_user
from ..model.scenario import Scenario
from ..model.schedule import Schedule
from ..model.trajectory import Trajectory
from ..model.units import Floats
from .allocation import Allocation
from .field import Field, bps_hz
from .openings import with_charges, with_openings
from .sequence import Sequence, from_shares
from .stores import settled
from .timing import StorePrices, Timing, Trust
from .watch import Watch

_POLISH = (Trust(0.08, 1.3), Trust(0.03, 1.1), Trust(0.01, 1.03, firm=True))
_RESHAPE = (Trust(0.5, 3, levels=3), Trust(0.3, 2, levels=2), Trust(0.15, 1.5, levels=2))
_MOST_POLISHED_USERS = 300


@dataclass(frozen=True, eq=False)
class Solution:
    """What a method returns. `throughput_bps_hz` is integrated, and is 0 if a user is left out."""

    trajectory: Trajectory
    schedule: Schedule
    throughput_bps_hz: float
    history: tuple[float, ...] = ()
    store_prices: StorePrices | None = None


@dataclass(frozen=True, eq=False)
class Draft:
    """A trajectory, a rough sequence on it, and the slot model's estimate of their throughput."""

    trajectory: Trajectory
    entries: Sequence
    estimate_bps_hz: float

    @classmethod
    def from_allocation(
        cls, field: Field, path: Trajectory, points: Floats, slot_s: Floats, found: Allocation
    ) -> "Draft":
        """Return the draft of an allocation to slots of these lengths at `points` along `path`."""
        shares = found.shares[0]
        entries = from_shares(field, points, slot_s, shares.uplink, shares.power)
        return cls(path, entries, bps_hz(found.throughput))


def settle(scenario: Scenario, path: Trajectory, entries: Sequence) -> Solution:
    """Return the valid solution nearest to `entries`, with their timing as it is."""
    schedule = settled(scenario, path, entries)
    bits = sum_by_user(schedule.mode, bits_per_hz(scenario, path, schedule), len(scenario.users))
    return Solution(path, schedule, float((bits / scenario.weights).min() / scenario.period_s))


def finish(scenario: Scenario, draft: Draft, watch: Watch) -> Solution:
    """Retime the entries in ever smaller steps, and return the best valid solution met."""
    limited, path = scenario.limits_storage, draft.trajectory
    best = settle(scenario, path, draft.entries)
    if limited or len(scenario.users) <= _MOST_POLISHED_USERS:
        best = _retimed(scenario, best, draft.entries, _RESHAPE * limited + _POLISH, watch)
    if best.throughput_bps_hz < (0.7 if limited else 0.98) * draft.estimate_bps_hz:
        steps = tuple(replace(trust, firm=True) for trust in _RESHAPE + _POLISH)
        best = _retimed(scenario, best, with_charges(scenario, path, draft.entries), steps, watch)
    return best


def _retimed(
    scenario: Scenario, best: Solution, entries: Sequence, steps: tuple[Trust, ...], watch: Watch
) -> Solution:
    path, prices = best.trajectory, None
    for trust in steps:
        # A user can have nothing at all until a first step has run.
        patience = watch if best.throughput_bps_hz > 0 else watch.unlimited()
        if patience.expired():
            break
        opens = trust.levels > 1 and scenario.limits_storage
        start = with_openings(scenario, path, entries) if opens else entries
        found = Timing(scenario, path, start, trust).solve(patience.seconds_left())
        if found is None:
            continue
        tidy = found[0].tidied(scenario)
        solution = settle(scenario, path, tidy)
        # A wide step can outrun its linear model, as at the edge of a harvester's range.
        if solution.throughput_bps_hz >= 0.5 * best.throughput_bps_hz:
            entries, prices = tidy, found[1] if opens else prices
        best = max(best, solution, key=lambda s: s.throughput_bps_hz)
    return replace(best, store_prices=prices)
