"""The operator's question: how soon these vehicles and batteries can collect all the data."""

import warnings
from collections.abc import Callable
from numbers import Integral
from threading import Event

from ..model.advisories import advisories
from ..model.campaign import Campaign, check_collectable
from ..model.campaign_evaluation import CampaignEvaluation, evaluate_campaign
from ..model.errors import InputError, InputNote, SolverError
from ..model.scenario import Scenario
from ..parallel.jobs import Workers
from ..solve.deadline import Deadline, Progress


def plan_campaign(
    scenario: Scenario,
    *,
    seed: int = 0,
    workers: Workers = None,
    progress: Callable[[Progress], object] | None = None,
    cancel: Event | None = None,
) -> Campaign:
    """Return the quickest campaign found that collects each user's `data_bytes`.

    The scenario needs a `fleet`, and its period is not used. The same scenario and `seed` give the
    same campaign, whatever `workers` is: a number of processes, or None for one on each core.
    `progress` and `cancel` are those of `plan`. Raises `InputError` for a bad request, and
    `InfeasibleError` for a sensor that no sortie can reach.
    """
    return checked_campaign(scenario, seed, workers, Deadline(None, progress, cancel))[0]


def checked_campaign(
    scenario: Scenario, seed: int, workers: Workers, deadline: Deadline
) -> tuple[Campaign, CampaignEvaluation]:
    """Return the campaign and its evaluation, and warn of what an operator should know."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"the scenario is a {type(scenario).__name__}: read it with load_scenario")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed is {seed!r}: give a whole number of 0 or more")
    fleet = check_collectable(scenario)
    # These load here, so that reading a file does not wait for scipy.
    from threadpoolctl import threadpool_limits

    from .bound import lower_bound_s
    from .rounds import Rounds
    from .timing import timed
    from .visits import Workload

    with threadpool_limits(1, "blas"):  # as in a worker, so that the last digits agree
        flights = Rounds(Workload(scenario), [0.0] * fleet.vehicles, seed, workers, deadline).best()
        deadline.report("timing", 0.9)
        sorties = timed(flights, fleet)
        deadline.report("bound", 0.93)
        duration_s = max(sortie.end_s for sortie in sorties)
        made = Campaign(scenario, tuple(sorties), duration_s, lower_bound_s(scenario))
        deadline.report("check", 0.96)
        result = evaluate_campaign(made)
    if result.faults:
        raise SolverError(f"the campaign failed its check: {result.faults[0]}")
    deadline.report("done", 1)
    notes = {
        note.split()[0]: note
        for sortie, own in zip(made.sorties, result.sorties, strict=True)
        for note in advisories(sortie.plan.scenario, own)
    }
    for note in notes.values():
        warnings.warn(note, InputNote, stacklevel=3)
    return made, result
