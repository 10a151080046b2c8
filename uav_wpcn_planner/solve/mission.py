"""The operator's question: the shortest mission that collects what each sensor holds."""

import math
from collections.abc import Callable
from dataclasses import replace
from threading import Event

from ..model.errors import InfeasibleError, InputError
from ..model.plan import Plan
from ..model.scenario import MAX_PERIOD_S, MIN_PERIOD_S, Scenario
from .feasibility import PeriodTooShort, name_some
from .planner import announce, solve
from .watch import Progress, Watch

_TOLERANCE = 0.005
_MOST_SOLVES = 30


def shortest_mission(
    scenario: Scenario,
    method: str = "joint",
    *,
    seed: int = 0,
    time_limit_s: float | None = None,
    warm_start: Plan | None = None,
    progress: Callable[[Progress], object] | None = None,
    cancel: Event | None = None,
) -> Plan:
    """Return the shortest plan found, to 0.5%, that collects each user's `data_bytes`.

    Its scenario has that period, and weights in proportion to the bytes. The search starts from
    `scenario.period_s`. The other arguments are those of `plan`.
    """
    watch = Watch(time_limit_s, progress, cancel)
    scenario, wanted = _weighted(scenario)
    short, enough, period = 0.0, math.inf, scenario.period_s
    best: tuple[Plan, list[str]] | None = None
    tried: list[tuple[float, float]] = []
    for attempt in range(_MOST_SOLVES):
        watch.report(f"trying {period:.4g} s", 1 - 0.75**attempt)
        share = 0.0
        try:
            found = solve(
                replace(scenario, period_s=period), method, watch.part(0.3), seed, warm_start
            )
            warm_start, share = found[0], found[0].common_throughput_bps_hz * period / wanted
            tried.append((period, share))
        except PeriodTooShort:
            pass
        if share >= 1:
            best, enough = found, period
        else:
            short = period
        if enough <= max(short * (1 + _TOLERANCE), MIN_PERIOD_S) or (best and watch.expired()):
            break
        if best is None and (period >= MAX_PERIOD_S or _has_stalled(tried)):
            break
        period = min(max(_next_period(tried, short, enough), MIN_PERIOD_S), MAX_PERIOD_S)
    if best is None:
        most = max((share for _, share in tried), default=0)
        raise InfeasibleError(
            f"no mission found collects all data_bytes; the best, up to {period:.3g} s, collects "
            f"{most:.1%}: collect less at a time, or give the sensors more energy or storage",
            scenario.ids,
        )
    return announce(*best, watch)


def _weighted(scenario: Scenario) -> tuple[Scenario, float]:
    """Return the scenario weighted by its users' bytes, and the bits/Hz due at weight 1."""
    if scenario.radio.bandwidth_hz is None:
        raise InputError("the shortest mission needs radio.bandwidth_hz, to turn bytes into time")
    missing = [user.id for user in scenario.users if user.data_bytes is None]
    if missing:
        raise InputError(
            f"the shortest mission needs data_bytes of each user: add it to {name_some(missing)}"
        )
    held = [user.data_bytes or 0 for user in scenario.users]
    users = [
        replace(user, weight=max(size / max(held), 1e-6))
        for user, size in zip(scenario.users, held, strict=True)
    ]
    return replace(scenario, users=tuple(users)), 8 * max(held) / scenario.radio.bandwidth_hz


def _has_stalled(tried: list[tuple[float, float]]) -> bool:
    """Return whether a much longer period collected no more, as when the stores are the limit."""
    return any(
        tried[-1][0] > 20 * period and tried[-1][1] < 1.02 * share for period, share in tried
    )


def _next_period(tried: list[tuple[float, float]], short: float, enough: float) -> float:
    """Return a secant guess, kept clear of the ends of the bracket so that it always narrows."""
    guess = math.nan
    if tried:
        (before, had), (period, share) = [(0.0, 0.0), *tried][-2:]
        slope = (share - had) / (period - before)
        guess = period + (1 - share) / (slope if slope > 0 else share / period)
    step = 1 + 0.9 * _TOLERANCE
    if math.isinf(enough):
        return min(max(guess, short * step), short * 100) if guess > short else short * 2
    if short * step**2 >= enough or not short < guess <= enough:
        return math.sqrt(max(short, enough / 16) * enough)
    return min(max(guess, short * step), enough / step)
