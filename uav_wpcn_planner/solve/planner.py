"""The one entry point: check the request, run a method, and check what it returns."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from numbers import Integral
from threading import Event

from ..model.advisories import advisories
from ..model.errors import InputError, InputNote, SolverError
from ..model.evaluation import measure
from ..model.plan import Plan
from ..model.scenario import Scenario
from .feasibility import unmodelled_keys, usable_airspace
from .field import Field
from .watch import Progress, Watch

METHODS = ("static", "hover_fly", "scp", "joint")


def plan(
    scenario: Scenario,
    method: str = "joint",
    *,
    seed: int = 0,
    time_limit_s: float | None = None,
    warm_start: Plan | None = None,
    progress: Callable[[Progress], object] | None = None,
    cancel: Event | None = None,
) -> Plan:
    """Return a plan that keeps every limit of `scenario` in continuous time.

    Without a time limit, the same arguments give the same plan. At the time limit the best valid
    plan so far comes back. `seed` and `warm_start`, any earlier plan, steer `joint` alone.
    `progress` is called from time to time. Setting `cancel` raises `Cancelled`.
    Raises `InputError` for a bad request, and `InfeasibleError` for a scenario with no plan.
    """
    watch = Watch(time_limit_s, progress, cancel)
    return announce(*solve(scenario, method, watch, seed, warm_start), watch)


def announce(made: Plan, notes: list[str], watch: Watch) -> Plan:
    """Report the end of the work, warn of each note, and return the plan."""
    watch.best_bps_hz = made.common_throughput_bps_hz
    watch.report("done", 1)
    for note in notes:
        warnings.warn(note, InputNote, stacklevel=3)
    return made


def solve(
    scenario: Scenario, method: str, watch: Watch, seed: int = 0, warm_start: Plan | None = None
) -> tuple[Plan, list[str]]:
    """Return the checked plan, and what its user should be told about it."""
    _check_request(scenario, method, seed)
    # The solvers load here, so that reading a file does not wait for HiGHS or the tour search.
    from threadpoolctl import threadpool_limits

    from .job import Job
    from .relaxed import solve_relaxed

    run = import_module(f".{method}", __package__).solve
    # More threads are no faster on matrices of this size, and would change the last digits.
    with threadpool_limits(1, "blas"):
        space, field = usable_airspace(scenario), Field(scenario)
        watch.report("bound", 0)
        relaxed = solve_relaxed(field, space, watch.part(0.3))
        found = run(Job(_cautious(field), space, relaxed, watch, seed, warm_start))
        watch.report("check", 0.97)
        check = measure(scenario, found.trajectory, found.schedule)
    rate, bound = check.common_throughput_bps_hz, relaxed.upper_bound_bps_hz
    if check.faults or not 0 < rate <= bound * (1 + 1e-6):
        fault = (*check.faults, f"it delivers {rate:g} bps/Hz under a bound of {bound:g}")[0]
        raise SolverError(f"{method} made a plan that failed its check: {fault}")
    made = Plan(
        scenario, method, found.trajectory, found.schedule, rate, max(bound, rate), found.history
    )
    return made, list(advisories(scenario, check))


def _cautious(field: Field) -> Field:
    """Return the field with no jump in its harvester curve, since a plan would hover on it."""
    if field.curve is None:
        return field
    sensor = replace(field.scenario.sensor, efficiency=field.curve.without_jump())
    return Field(replace(field.scenario, sensor=sensor))


def _check_request(scenario: Scenario, method: str, seed: int) -> None:
    if not isinstance(scenario, Scenario):
        raise InputError(f"the scenario is a {type(scenario).__name__}: read it with load_scenario")
    if method not in METHODS:
        raise InputError(f"method is {method!r}: give one of {', '.join(METHODS)}")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed is {seed!r}: give a whole number of 0 or more")
    keys = unmodelled_keys(scenario, method)
    if keys:
        raise InputError(f"{method} cannot honour {', '.join(keys)}: use the method joint")
