"""Race the joint method's starts: all on rough meshes, the best on a fine one."""

from dataclasses import dataclass
from itertools import chain

from ..model.trajectory import Trajectory
from ..model.units import Floats
from .allocation import Allocation, balanced, sharpened
from .ascent import Ascent
from .finish import Draft
from .job import Job
from .mesh import Vehicle
from .meshing import mesh_along
from .starts import Starts
from .watch import Watch


@dataclass(frozen=True)
class Heat:
    """One round. At most `runners`, within `margin` of the best, go on for so many `steps`.

    `resolution` is the nodes' spacing in altitudes, and `smoothing` is ε over the value of time.
    """

    runners: int
    margin: float
    resolution: float
    smoothing: float
    steps: int
    tolerance: float = 0.02


FIRST_HEAT = Heat(24, 1, 0.5, 0.1, 5, tolerance=0.15)
HEATS = (
    Heat(4, 0.03, 0.5, 0.03, 6),
    Heat(2, 0.006, 0.25, 0.01, 8),
    Heat(1, 0, 0.12, 0.003, 10),
)
_LAST_SMOOTHING = 1e-3
_SAME_ROUTE = 0.3  # altitudes
_PATIENCE = 12
_HOPELESS = 1.3  # periods: a finer mesh will not shed so much
# Nodes times users: the cost of a step. Past these, a mesh is not refined, and has no rivals.
_MOST_REFINED_CELLS = 25_000
_MOST_RACED_CELLS = 60_000


class Race:
    """The ascents of one solve."""

    def __init__(self, job: Job) -> None:
        self._job, self._vehicle, self._corridor = job, Vehicle(job.field), None
        if job.space is not None:
            from .corridor import Corridor  # shapely loads only where there are polygons

            self._corridor = Corridor(job.field, job.space)

    def run(self, most_starts: int, watch: Watch, needed: bool) -> Ascent | None:
        """Return the best ascent. If a plan is `needed`, the time limit waits for one that fits."""
        runs, resolution = self._first_heat(most_starts, watch, needed), FIRST_HEAT.resolution
        for number, heat in enumerate(HEATS, 1):
            runs = _distinct(runs)[: heat.runners]
            if not runs or runs[0].duration > _HOPELESS:
                break
            runs[1:] = [
                run
                for run in runs[1:]
                if run.fits and run.promise > runs[0].promise * (1 - heat.margin)
            ]
            runs = [self._climbed(run, heat, heat.resolution < resolution, watch) for run in runs]
            resolution = heat.resolution
            self._job.watch.report("ascent", 0.55 + 0.3 * number / len(HEATS))
        return min(runs, key=_rank, default=None)

    def _first_heat(self, most_starts: int, watch: Watch, needed: bool) -> list[Ascent]:
        """Try starts for as long as they keep finding better routes."""
        runs: list[Ascent] = []
        starts, heat, early = Starts(self._job, self._vehicle), FIRST_HEAT, watch.part(0.4)
        flights = starts.flights(lambda: runs[0].mesh.points if runs else None)
        resumed = None if self._job.warm_start is None else starts.resumed(self._job.warm_start)
        if resumed is not None:
            flights, most_starts = chain([resumed], flights), 2
        last_gain = cells = 0
        for tried, flight in enumerate(flights, 1):
            run = self._enter(flight, heat, 0.05, runs[0].dual.prices if runs else None)
            if run is not None:
                run.climb(heat.smoothing, heat.steps, heat.tolerance, watch)
                if needed and watch.expired() and not run.fits:
                    run.climb(heat.smoothing, 1, heat.tolerance, watch.unlimited())
                if not runs or run.promise > runs[0].promise * 1.002:
                    last_gain = tried
                runs, cells = _distinct([*runs, run]), cells + self._cells(run)
            self._job.watch.report("starts", 0.55 - 0.3 * 0.8**tried)
            enough = min(most_starts, heat.runners, last_gain + min(_PATIENCE, 1 + 2 * len(runs)))
            done = (
                tried >= (enough if runs and runs[0].fits else 4)
                or cells > _MOST_RACED_CELLS
                or early.expired()
            )
            if done and (not needed or tried >= 4 or (runs and runs[0].fits)):
                break
        return runs

    def _cells(self, run: Ascent) -> int:
        return run.mesh.chain.size * self._job.field.count

    def _enter(
        self, path: Trajectory, heat: Heat, room: float, prices: Floats | None
    ) -> Ascent | None:
        """Return an ascent from `path`, or None if no mesh on it serves every user."""
        field = self._job.field
        for resolution in (heat.resolution, heat.resolution / 4):  # a range can be very short
            mesh = mesh_along(field, self._vehicle, self._corridor, path, resolution, room)
            if mesh is not None and field.reaches(mesh.points):
                return Ascent(field, self._corridor, mesh, self._job.watch, heat.smoothing, prices)
        return None

    def _climbed(self, run: Ascent, heat: Heat, finer: bool, watch: Watch) -> Ascent:
        """Return the ascent after a heat, on a finer mesh if that can be made to fit."""
        if finer and self._cells(run) < _MOST_REFINED_CELLS and not watch.expired():
            path = run.mesh.rolled().trajectory(self._job.field)
            fine = self._enter(path, heat, 0.005, run.dual.prices)
            if fine is not None:
                fine.history = run.history.copy()
                fine.climb(heat.smoothing, heat.steps, heat.tolerance, watch)
                if fine.fits or (not run.fits and fine.duration < run.duration):
                    return fine
        steps = heat.steps if self._cells(run) < 5 * _MOST_RACED_CELLS else heat.steps // 3
        run.climb(heat.smoothing, steps, heat.tolerance, watch)
        return run

    def again(self, run: Ascent, kept: Floats) -> Ascent:
        """Return a new ascent from where `run` stands, with its harvest discounted by `kept`."""
        job = self._job
        fresh = Ascent(
            job.field, self._corridor, run.mesh, job.watch, HEATS[0].smoothing, kept=kept
        )
        for heat in HEATS:
            fresh.climb(heat.smoothing, heat.steps, heat.tolerance, job.watch)
        return fresh

    def draft(self, run: Ascent) -> Draft:
        """Return the flight of an ascent that fits the period, with a sharp allocation on it."""
        field, watch = self._job.field, self._job.watch
        found = Allocation.from_dual(balanced(sharpened(run.dual, _LAST_SMOOTHING, watch), watch))
        mesh = run.mesh
        slot_s = mesh.node_times * field.scenario.period_s
        return Draft.from_allocation(field, mesh.trajectory(field), mesh.points, slot_s, found)


def _rank(run: Ascent) -> tuple[float, float]:
    return (0 if run.fits else run.duration), -run.promise


def _distinct(runs: list[Ascent]) -> list[Ascent]:
    """Return the best ascent on each route, the best first."""
    kept: list[Ascent] = []
    for run in sorted(runs, key=_rank):
        if all(_apart(run.mesh.points, other.mesh.points) > _SAME_ROUTE for other in kept):
            kept.append(run)
    return kept


def _apart(first: Floats, second: Floats) -> float:
    """Return the Hausdorff distance between two sets of nodes."""
    gaps = (first**2).sum(1)[:, None] + (second**2).sum(1) - 2 * first @ second.T
    return float(max(gaps.min(0).max(), gaps.min(1).max(), 0)) ** 0.5
