"""The paper's result figures: which plans each needs, and writing them."""

import warnings
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from matplotlib.figure import Figure

from ..formats.output import check_output, write_bytes
from ..formats.scenario import load_scenario
from ..model.errors import InputNote
from ..model.plan import Plan
from ..model.scenario import Scenario, User
from ..parallel.jobs import Workers, run_jobs
from ..report.style import house_style, legend_below, render
from ..solve.planner import METHODS, plan
from . import paper
from .table import csv_bytes

TWO_PERIODS_S = (0.5, 1, 1.5, 2, 3, 4, 6, 8, 10)
NINE_PERIODS_S = (1, 2, 3, 4, 6, 8, 12, 16, 20)


@dataclass(frozen=True)
class _Entry:
    name: str
    title: str
    draw: Callable[[Figure, Scenario, Sequence[Plan]], paper.Numbers]
    scenario: Scenario
    periods_s: Sequence[float]
    methods: Sequence[str]

    @property
    def cases(self) -> list[tuple[Scenario, str]]:
        scenarios = (replace(self.scenario, period_s=float(t)) for t in self.periods_s)
        return [(scenario, method) for scenario in scenarios for method in self.methods]


def _entries() -> dict[int, _Entry]:
    nine = load_scenario("nine_users")
    far, near = (Scenario((User("s1", -d / 2, 0.0), User("s2", d / 2, 0.0))) for d in (10, 5))
    moving = METHODS[1:]
    entries = (
        _Entry("hovering_10m", "hovering, D = 10 m", paper.hovering, far, [4], ["joint"]),
        _Entry("hovering_5m", "hovering, D = 5 m", paper.hovering, near, [4], ["joint"]),
        _Entry("convergence", "convergence, T = 4 s", paper.convergence, nine, [4], moving),
        _Entry(
            "throughput_two", "two users, D = 10 m", paper.throughput, far, TWO_PERIODS_S, METHODS
        ),
        _Entry("trajectories", "trajectories, T = 12 s", paper.trajectories, nine, [12], METHODS),
        _Entry("energy", "harvested energy, T = 12 s", paper.harvested, nine, [12], METHODS),
        _Entry("rates", "mean rates, T = 12 s", paper.rates, nine, [12], METHODS),
        _Entry("throughput_nine", "nine users", paper.throughput, nine, NINE_PERIODS_S, METHODS),
    )
    return dict(enumerate(entries, 2))  # the paper's figure 1 is an illustration


def write_figures(folder: Path, only: Collection[int], kind: str, workers: Workers) -> list[Path]:
    """Solve what the figures need, each plan once, and write each figure beside its CSV."""
    chosen = {n: entry for n, entry in _entries().items() if n in only or not only}
    paths = {n: folder / f"fig{n}_{entry.name}.{kind}" for n, entry in chosen.items()}
    for path in paths.values():
        check_output(path)
        check_output(path.with_suffix(".csv"))
    cases = dict.fromkeys(case for entry in chosen.values() for case in entry.cases)
    longest_first = sorted(cases, key=lambda case: -len(case[0].users) * case[0].period_s)
    solved = run_jobs(_solve, longest_first, workers, unit="plan")
    plans = dict(zip(longest_first, solved, strict=True))
    for number, entry in chosen.items():
        with house_style():
            figure = Figure((6.4, 4.2))
            numbers = entry.draw(figure, entry.scenario, [plans[case] for case in entry.cases])
            figure.suptitle(f"Fig. {number}: {entry.title}", fontweight="bold")
            legend_below(figure)
            write_bytes(paths[number], render(figure, kind))
        write_bytes(paths[number].with_suffix(".csv"), csv_bytes(numbers))
    return list(paths.values())


def _solve(case: tuple[Scenario, str]) -> Plan:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputNote)  # the settings are the paper's, not the user's
        return plan(*case)
