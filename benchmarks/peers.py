"""gpusim beside FloorFieldModel and JuPedSim: the same plan and head count, one core each."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
import shapely

from benchmarks import peer_runs
from benchmarks.figures import Effort, Figure, Point, ratios
from benchmarks.processes import cores, pinned
from benchmarks.timing import Apart, Case, absent_backends, in_turns, process_figures, time_apart
from gpusim.base.constants import CELL_SIZE
from gpusim.scenario import load_scenario
from gpusim.scenario.description import Scenario

SECONDS = 10  # of each of gpusim's runs; still fewer replicas than a default run has
COUPLINGS = {"k_s": 3, "k_d": 1}
FLOOR, WALL, EXIT = 0, 2, 3  # in FloorFieldModel's maps
NOT_INSTALLED = "not installed; see docs/benchmarks.md"


def _shipped(name: str, group: str, effort: Effort) -> str | dict[str, Any]:
    return {"extends": name, "groups": {group: {"count": 5}}} if effort.tiny else name


def cell_map(scenario: Scenario) -> list[list[int]]:
    """A plan of one floor as FloorFieldModel reads it, within a ring of wall."""
    floor = scenario.floors[0].walkable
    x0, y0, x1, y1 = floor.bounds
    x, y = np.meshgrid(
        np.arange(x0 - CELL_SIZE / 2, x1 + CELL_SIZE, CELL_SIZE),
        np.arange(y0 - CELL_SIZE / 2, y1 + CELL_SIZE, CELL_SIZE),
    )
    cells = np.where(shapely.contains_xy(floor, x, y), FLOOR, WALL)
    for way_out in scenario.exits:
        cells[shapely.contains_xy(way_out.area, x, y)] = EXIT
    return cells.tolist()


def _peer(function: Callable[..., dict[str, Any]], **arguments: Any) -> Apart:
    with pinned(cores()[:1]):
        return time_apart(function, **arguments)


def _jobs(effort: Effort, case: Case, backends: list[str]) -> dict[str, Callable[[], Apart]]:
    jobs, absent = {}, absent_backends()
    for backend in (backend for backend in backends if backend not in absent):
        one = replace(case, backend=backend, threads=None if backend == "cuda" else 1)
        jobs[backend] = one.sized(effort, SECONDS).timer(effort)
    return jobs


def _figures(
    model: str,
    peer: str,
    samples: dict[str, list[Apart]],
    targets: Mapping[str, float | None],
    rate: str,
    caveat: str,
) -> Iterator[Figure]:
    """`rate` is person-steps or evacuations."""
    reasons = absent_backends() | {peer: NOT_INSTALLED}
    speeds = {}
    for side in (peer, *targets):
        name, apart = peer if side == peer else f"{model} on {side}", samples.get(side, [])
        runs = [one.run for one in apart]
        speeds[side] = [getattr(run, f"{rate.replace('-', '_')}_a_second") for run in runs]
        note = f"replicas: {runs[0].replicas:,}" if runs else reasons[side]
        point = Point(f"{rate} a second, beside {peer}", "", name)
        yield Figure(f"{name}, {rate}", "/s", speeds[side], note=note, point=point)
        if runs:
            yield Figure(f"{name}, evacuation time", "s", [runs[0].evacuation_time])
            yield from process_figures(name, apart)
    for backend, target in targets.items():
        lead = ratios(speeds[backend], speeds[peer])
        name = f"{model} on {backend} over {peer}, {rate} a second"
        yield Figure(name, "x", lead, at_least=target, note=caveat if lead else "")


def _floor_field(effort: Effort) -> Iterator[Figure]:
    peer, room = "FloorFieldModel", _shipped("square_room", "crowd", effort)
    targets = {"cpu": 800, "numpy": 10, "cuda": None}
    jobs = _jobs(effort, Case(room, {"name": "floor_field", "mu": 0.3, **COUPLINGS}), [*targets])
    if find_spec(peer):
        scenario = load_scenario(room)
        plan = {"cells": cell_map(scenario), "people": scenario.groups[0].count}
        jobs[peer] = partial(_peer, peer_runs.floor_field_model, **plan, **COUPLINGS)
    samples = in_turns(jobs, effort.repeats)
    caveat = "its friction is fixed at 0.5; ours is 0.3"
    yield from _figures("floor_field", peer, samples, targets, "person-steps", caveat)


def _fast(effort: Effort) -> Iterator[Figure]:
    peer, room = "JuPedSim", _shipped("validation/rimea_9", "all", effort)
    targets = {"cpu": 5000, "cuda": None}
    jobs = _jobs(effort, Case(room, "fast"), [*targets])
    if find_spec("jupedsim"):
        scenario = load_scenario(room)
        floor, exits = scenario.floors[0].walkable.wkt, [one.area.wkt for one in scenario.exits]
        people = scenario.groups[0].count
        jobs[peer] = partial(_peer, peer_runs.jupedsim, floor=floor, exits=exits, people=people)
    samples = in_turns(jobs, effort.repeats)
    caveat = "its model is continuous and finer, with steps of 0.01 s to our 1 s"
    yield from _figures("fast", peer, samples, targets, "evacuations", caveat)


def measure(effort: Effort) -> Iterator[Figure]:
    yield from _floor_field(effort)
    yield from _fast(effort)
