"""The keys of doors and gates, and what is refused."""

import math

import pytest

from gpusim.base.errors import InputError
from gpusim.scenario import load_scenario, scenario_to_mapping
from tests.routes.plans import two_rooms
from tests.support import simulation_of

ACROSS = {"from": [4, 1.2], "to": [4, 2.4]}


def plan(door=ACROSS, exit=None, **group):
    return two_rooms(east=exit or {}, all={"count": 1, **group}) | {"doors": {"lobby": door}}


@pytest.mark.parametrize(
    "drawn",
    [
        ACROSS,
        {"from": [4, 1.4], "to": [4, 2.2]},
        {"from": [4, 0.8], "to": [4, 2.8]},
        {"area": [3.9, 1.2, 4.1, 2.4]},
        {"area": [3, 1.2, 5, 2.4]},
    ],
)
def test_a_door_runs_from_jamb_to_jamb_however_it_is_drawn(drawn):
    (door,) = load_scenario(plan(drawn)).doors
    assert door.segment.bounds == pytest.approx((4, 1.2, 4, 2.4), abs=1e-4)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, (0, math.inf, math.inf)),
        ({"closed": False}, (0, math.inf, math.inf)),
        ({"closed": True}, (0, 0, math.inf)),
        ({"closes_at": 60}, (0, 60, math.inf)),
        ({"closed": True, "opens_at": 5}, (5, math.inf, math.inf)),
        ({"opens_at": 5, "closes_at": 9, "max_flow": 1.5}, (5, 9, 1.5)),
    ],
)
def test_gates_are_read_and_survive_writing(keys, expected):
    scenario = load_scenario(plan(ACROSS | keys, keys))
    for one in (scenario, load_scenario(scenario_to_mapping(scenario))):
        for gate in (one.exits[0].gate, one.doors[0].gate):
            assert (gate.opens_at, gate.closes_at, gate.max_flow) == expected


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (plan({"from": [2, 1.2], "to": [2, 2.4]}), r"doors\.lobby.*no opening.*Draw it across"),
        (plan({"from": [4, 0.2], "to": [4, 1]}), r"doors\.lobby.*no opening"),
        (plan({"area": [30, 1, 30.2, 2]}), r"doors\.lobby.*no opening"),
        (plan({"from": [4, 2], "to": [4, 2]}), r"doors\.lobby.*no opening"),
        (plan({"from": [4, 2]}), r"doors\.lobby.*to"),
        (plan(ACROSS | {"area": [3.9, 1.2, 4.1, 2.4]}), r"doors\.lobby.*area"),
        (plan(ACROSS | {"close_at": 3}), r"close_at.*closes_at"),
        (plan(ACROSS | {"opens_at": 9, "closes_at": 5}), r"lobby\.closes_at.*later than opens_at"),
        (plan(exit={"opens_at": 9, "closes_at": 9}), r"east\.closes_at.*later than opens_at"),
        (plan(exit={"opens_at": -1}), r"east\.opens_at"),
        (plan(exit={"max_flow": 0}), r"east\.max_flow"),
        (plan(exit={"closed": "soon"}), r"east\.closed"),
        (plan(route="local_quikest"), r"all\.route.*local_quikest.*local_quickest"),
        (plan(route="eats"), r"all\.route.*eats.*east"),
        (plan(route="lobby"), r"all\.route.*lobby"),
        (plan() | {"doors": {"east": ACROSS}}, r"doors\.east.*Rename"),
        (plan(parameters={"gain_local": 2}), r"gain_local.*from 0 to 1"),
    ],
)
def test_bad_input_is_named_with_its_remedy(scenario, message):
    with pytest.raises(InputError, match=message):
        simulation_of(scenario)


def test_a_watch_cannot_end_before_its_shortest():
    with pytest.raises(InputError, match=r"watch_max.*at least watch_min"):
        simulation_of(plan(), {"name": "fast", "watch_min": 5})
