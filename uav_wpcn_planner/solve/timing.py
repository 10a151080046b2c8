"""One step that retimes a sequence on its trajectory: a linear programme in continuous time."""

from dataclasses import dataclass

import numpy as np

from ..model import physics
from ..model.integration import harvest_j, quadrature
from ..model.scenario import Scenario
from ..model.schedule import CHARGE
from ..model.trajectory import Trajectory
from ..model.units import Floats, Ints
from .linear import LinearProgramme
from .sequence import Sequence
from .stores import allowed_power_w, usable_share

_MOST_TERMS = 60_000


@dataclass(frozen=True)
class Trust:
    """How far one step may go: edges by `reach` altitudes, powers by `levels` steps of `ratio`.

    With `firm`, no entry may shrink to a sliver.
    """

    reach: float
    ratio: float
    levels: int = 1
    firm: bool = False


@dataclass(frozen=True, eq=False)
class StorePrices:
    """The worth of harvest in each account: that of user `owner`, up to the time `closes_s`."""

    owner: Ints
    closes_s: Floats
    price: Floats

    def kept(self, scenario: Scenario, times_s: Floats) -> Floats:
        """Return the worth of harvest at each time as a share of the user's highest, (N, K)."""
        kept = np.ones((len(times_s), len(scenario.users)))
        for user in np.unique(self.owner[self.price > 1e-9]):
            own = self.owner == user
            price = np.maximum(self.price[own], 0) / self.price[own].max()
            after_last = price[0] if scenario.sensor.initial_j is None else 0
            kept[:, user] = np.r_[price, after_last][np.searchsorted(self.closes_s[own], times_s)]
        return kept


class Timing:
    """Shift the edges between entries and choose powers, so that the worst user gains most.

    An uplink mixes a few power levels, which keeps the problem linear; their mean does no worse.
    A limited store adds its level after each uplink as a variable, so causality is exact.
    """

    def __init__(
        self, scenario: Scenario, path: Trajectory, entries: Sequence, trust: Trust
    ) -> None:
        self.scenario, self.path, self.entries, self.trust = scenario, path, entries, trust
        self.users, self.edges_s = len(scenario.users), entries.edges_s
        self.sends = np.flatnonzero(entries.mode != CHARGE)
        self.sender = entries.mode[self.sends] - 1
        self.problem = LinearProgramme()
        self.unit_s = scenario.period_s / self.users
        self.common = int(self.problem.variables(0, np.inf))
        self._add_edges()
        self._add_rates()
        self._add_energy()

    def _add_edges(self) -> None:
        path, edges, entries = self.path, self.edges_s, self.entries
        flown = np.r_[0, np.cumsum((path.piece_speeds_mps + 1e-12) * np.diff(path.t_s))]
        at, reach = (
            np.interp(edges, path.t_s, flown),
            self.trust.reach * self.scenario.uav.altitude_m,
        )
        low, high = ((np.interp(at + way * reach, flown, path.t_s) - edges) for way in (-1, 1))
        low[[0, -1]] = high[[0, -1]] = 0
        self.shift = self.problem.variables(
            np.minimum(low, 0) / self.unit_s, np.maximum(high, 0) / self.unit_s
        )
        least = (
            np.minimum(entries.sliver_s(self.scenario) * 1.1, entries.length_s) * self.trust.firm
        )
        charge = entries.mode == CHARGE
        # A charge entry keeps its least length. An uplink is as long as its levels and its rest.
        self.fits = self.problem.rows(
            (charge * least - entries.length_s) / self.unit_s, np.full(len(charge), np.inf)
        )
        self.problem.terms(self.fits, self.shift[1:], 1)
        self.problem.terms(self.fits, self.shift[:-1], -1)
        self.least_s = least[self.sends]

    def _add_rates(self) -> None:
        scenario, problem, sends, sender = self.scenario, self.problem, self.sends, self.sender
        start, end = self.edges_s[sends], self.edges_s[sends + 1]
        points = quadrature(scenario, self.path, start, end)
        gain = physics.paired_gain(scenario, points.xyz_m, sender[points.interval])
        at_ends = [
            physics.paired_gain(scenario, self.path.xyz(t, scenario.uav.altitude_m), sender)
            for t in (start, end)
        ]
        useful = (2 ** (scenario.radio.max_rate_bps_hz or np.inf) - 1) * scenario.radio.noise_w
        steps = self.trust.ratio ** np.arange(-self.trust.levels, self.trust.levels + 1.0)
        weakest = np.minimum(*at_ends)
        np.minimum.at(weakest, points.interval, gain)
        top = useful / weakest
        self.level_w = allowed_power_w(
            scenario, np.minimum(steps[:, None] * self.entries.power_w[sends], top)
        )
        rate = physics.rate_bps_hz(scenario, at_ends[0], self.level_w)
        span = points.total(np.ones(len(gain)))
        for mean, power in zip(rate, self.level_w, strict=True):
            bits = points.total(physics.rate_bps_hz(scenario, gain, power[points.interval]))
            np.divide(bits, span, out=mean, where=span > 0)
        present = self.trust.levels
        weighted = np.bincount(sender, rate[present] * span, self.users) / scenario.weights
        scale = self.unit_s / (max(weighted.mean(), 1e-300) * scenario.weights[sender])
        self.time = problem.variables(np.zeros(rate.shape), np.inf)
        problem.terms(self.fits[sends], self.time, -1)
        if self.trust.firm and self.trust.levels == 1:  # far from a solution it may not be payable
            problem.terms(problem.rows(self.least_s / self.unit_s, np.inf), self.time, 1)
        served = problem.rows(np.zeros(self.users), np.inf)
        problem.terms(served, self.common, -1)
        problem.terms(served[sender], self.time, rate * scale)
        for edge, sign, edge_gain in ((sends, -1, at_ends[0]), (sends + 1, 1, at_ends[1])):
            excess = physics.rate_bps_hz(scenario, edge_gain, self.level_w[present]) - rate[present]
            problem.terms(served[sender], self.shift[edge], sign * excess * scale)

    def _add_energy(self) -> None:
        scenario, problem, sensor = self.scenario, self.problem, self.scenario.sensor
        charges = np.flatnonzero(self.entries.mode == CHARGE)
        start, end = self.edges_s[charges], self.edges_s[charges + 1]
        harvest = usable_share(sensor) * harvest_j(scenario, self.path, start, end).toarray()
        drawn = physics.drawn_w(scenario, self.level_w) * self.unit_s
        unit_j = np.minimum(harvest.sum(0) + (sensor.initial_j or 0), sensor.capacity_j or np.inf)
        unit_j = np.where(unit_j > 0, unit_j, unit_j.max() or 1)
        # An account is a user's whole period, or with a limited store the time up to each uplink.
        if scenario.limits_storage:
            owner, pays = self.sender, np.arange(len(self.sends))
            credited, before = self._accounts(charges)
        else:
            owner, pays = np.arange(self.users), self.sender
            credited = np.broadcast_to(owner, harvest.shape)
        income = np.bincount(credited.ravel() + 1, harvest.ravel(), len(owner) + 1)[1:].astype(
            float
        )
        if sensor.initial_j is not None:
            income[before < 0] += sensor.initial_j
        self.balance = balance = problem.rows(-np.inf, income / unit_j[owner])
        problem.terms(balance[pays], self.time, drawn / unit_j[self.sender])
        for edge, sign in ((charges, 1), (charges + 1, -1)):
            gain = physics.channel_gain(
                scenario, self.path.xyz(self.edges_s[edge], scenario.uav.altitude_m)
            )
            slope = (
                usable_share(sensor) * physics.harvested_w(scenario, gain) * self.unit_s / unit_j
            )
            slope[credited < 0] = 0
            # In a large field only the strongest links matter to a small shift.
            floor = 0 if slope.size <= _MOST_TERMS else np.sort(slope, axis=None)[-_MOST_TERMS]
            entry, user = np.nonzero(slope > floor)
            problem.terms(
                balance[credited[entry, user]], self.shift[edge[entry]], sign * slope[entry, user]
            )
        if scenario.limits_storage:
            left = problem.variables(np.zeros(len(owner)), np.inf)
            problem.terms(balance, left, 1)
            problem.terms(balance[before >= 0], left[before[before >= 0]], -1)
            if sensor.capacity_j is not None:
                holds = problem.rows(-np.inf, sensor.capacity_j / unit_j[owner])
                problem.terms(holds, left, 1)
                problem.terms(holds, self.time, drawn / unit_j[owner])

    def _accounts(self, charges: Ints) -> tuple[Ints, Ints]:
        """Return the uplink that each charge feeds (charges, K), and each uplink's predecessor."""
        credited, before = np.full((len(charges), self.users), -1), np.full(len(self.sends), -1)
        periodic = self.scenario.sensor.initial_j is None
        for user in np.unique(self.sender):
            own = np.flatnonzero(self.sender == user)
            following = np.r_[own, own[0] if periodic else -1]
            credited[:, user] = following[np.searchsorted(self.sends[own], charges)]
            before[own] = np.r_[own[-1] if periodic else -1, own[:-1]]
        return credited, before

    def solve(self, seconds: float) -> tuple[Sequence, StorePrices | None] | None:
        """Return the retimed entries and what energy was worth to limited stores, or None."""
        found = self.problem.maximise(self.common, seconds)
        if found is None:
            return None
        values, prices = found
        edges = np.maximum.accumulate(self.edges_s + values[self.shift] * self.unit_s)
        length, power = (
            np.diff(np.minimum(edges, self.scenario.period_s)),
            self.entries.power_w.copy(),
        )
        time = np.maximum(values[self.time], 0) * self.unit_s
        used = time.sum(0)
        power[self.sends] = (time * self.level_w).sum(0) / np.maximum(used, 1e-300)
        rest = np.zeros(len(length))
        rest[self.sends] = np.maximum(length[self.sends] - used, 0)
        rest[rest < 1e-6 * length] = 0
        # Time that an uplink leaves unused goes to charging.
        mode = np.c_[self.entries.mode, np.full(len(length), CHARGE)].ravel()
        entries = Sequence(mode, np.c_[length - rest, rest].ravel(), np.repeat(power, 2))
        if not self.scenario.limits_storage:
            return entries, None
        return entries, StorePrices(self.sender, self.edges_s[self.sends], prices[self.balance])
