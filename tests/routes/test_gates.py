"""Exits and doors that close, open later, or cap their flow."""

import warnings

import numpy as np
import pytest

from gpusim.base.errors import InputWarning
from tests.routes.plans import DIRECT, MODELS, STRATEGIES, at, corridor, door, two_rooms
from tests.support import block, room, run_rows, simulation_of

ROUTES = ["nearest", "sampled", "east", *STRATEGIES]
WEST, EAST, INNER = range(3)
WEST_ROOM = block(1, 0, 9, 9)


def run(scenario, model, replicas=4, backend="auto", max_time=400):
    """The rows, with each door's first and last passage in seconds."""
    simulation = simulation_of(scenario, model, max_time=max_time)
    rows = run_rows(simulation, replicas, backend)
    step = simulation.step_seconds
    return rows | {"first": rows["door_first_step"] * step, "last": rows["door_last_step"] * step}


def crowd(count=30, route="nearest", area=WEST_ROOM):
    return {"count": count, "route": route, "area": area}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("route", ["east", "local_quickest"])
def test_nobody_passes_a_closed_exit_or_door(model, route):
    closed = {"closed": True}
    rows = run(two_rooms(west={}, east=closed, all=crowd(60, route, block(1, 0, 18, 9))), model)
    assert (rows["exit_index"] == WEST).all()
    both_sides = {"a": crowd(30, route), "b": crowd(30, "west", block(10, 0, 9, 9))}
    rows = run(two_rooms(west={}, east={}, inner=closed, **both_sides), model)
    assert (rows["exit_index"] == np.repeat([WEST, EAST], 30)).all()
    assert not rows["door_count"][:, INNER].any()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("gate", ["east", "inner"])
def test_nobody_passes_before_the_opening_or_after_the_closing(model, gate):
    gates = {"east": {}, "west": {"opens_at": 30}, gate: {"opens_at": 12, "closes_at": 18}}
    rows = run(two_rooms(**gates, all=crowd(60)), model)
    index = {"east": EAST, "inner": INNER}[gate]
    assert (rows["first"][:, index] > 12).all()
    assert (rows["last"][:, index] <= 18 + 1e-9).all()
    assert (rows["exit_index"] >= 0).all()


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("gate", ["exits", "doors"])
def test_a_walker_turns_round_when_the_way_closes(route, gate):
    """Three steps east from cell 30, and then 33 west."""
    scenario = corridor(41, walker=at((30, 0), v_max=1, route=route))
    if gate == "doors":
        scenario["doors"] = {"inner": door(36, 0, 1, closes_at=3)}
    else:
        scenario["exits"]["east"]["closes_at"] = 3
    rows = run(scenario, DIRECT | {"k_e": 1000}, 3)
    assert (rows["exit_index"] == WEST).all()
    if route != "sampled":
        assert (rows["exit_step"] == 36).all()
        assert (rows["route_changes"] == 1).all()


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(("gate", "seconds"), [("exits", 21), ("doors", 25)])
def test_a_walker_waits_at_the_only_way_out_until_it_opens(route, gate, seconds):
    groups = {"walker": at((0, 0), v_max=1, route=route)}
    scenario = room(11, 1, exits={"east": block(10, 0)}, groups=groups)
    scenario["doors"] = {"inner": door(6, 0, 1)}
    next(iter(scenario[gate].values()))["opens_at"] = 20
    assert run(scenario, DIRECT, 1)["exit_step"][0, 0] == seconds


@pytest.mark.parametrize("model", [*MODELS, DIRECT])
def test_who_is_walking_over_an_exit_takes_it_when_their_own_closes(model):
    scenario = corridor(12, walker=at((1, 0), speed=0.4, route="east"))
    scenario["exits"] |= {"west": {"area": block(3, 0)}}
    scenario["exits"]["east"]["closes_at"] = 2
    assert (run(scenario, model, 4, max_time=20)["exit_index"] == WEST).all()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("gate", ["east", "inner"])
@pytest.mark.parametrize("cap", [0.3, 0.9])
def test_a_cap_holds_within_two_percent_under_a_standing_queue(model, gate, cap):
    gates = {"east": {}, gate: {"max_flow": cap}}
    # Whole steps in every model; one person is under 2 %, and the queue outlasts the count.
    seconds = round(54 / cap)
    queue = crowd(80, area=WEST_ROOM if gate == "inner" else block(10, 0, 9, 9))
    counts = [
        run(two_rooms(**gates, all=queue), model, 8, max_time=end)["door_count"]
        for end in (12, 12 + seconds)
    ]
    flow = (counts[1] - counts[0])[:, int(gate == "inner")] / seconds
    assert flow.mean() == pytest.approx(cap, rel=0.02)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("gate", ["east", "inner"])
def test_trapped_replicas_are_foretold_and_stop_early(route, gate):
    scenario = two_rooms(**{"east": {}, gate: {"closes_at": 5}}, all=crowd(40, route))
    with pytest.warns(InputWarning, match=r"from 5 s on.*no way out.*trapped"):
        rows = run(scenario, "fast", 2, max_time=3600)
    assert rows["trapped"].all()
    assert (rows["exit_index"] == -1).any(axis=1).all()
    assert (rows["person_steps"] <= 40 * 20).all()


def test_a_closure_that_leaves_a_way_out_draws_no_warning():
    with warnings.catch_warnings(action="error"):
        rows = run(two_rooms(west={}, east={"closes_at": 60}, all=crowd()), "fast")
    assert not rows["trapped"].any()
