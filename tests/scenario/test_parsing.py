"""A scenario's keys: what they mean, what is refused, and writing them out again."""

import json
import math
from copy import deepcopy
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from shapely.affinity import rotate, translate

from gpusim.base.errors import InputError, InputWarning
from gpusim.scenario import load_scenario, parse_scenario, scenario_to_mapping

OFFICE = {
    "description": "An office",
    "floors": {
        "ground": {"walkable": [0, 0, 20, 10]},
        "upper": {
            "walkable": [[0, 0, 20, 10], "POLYGON ((20 2, 26 2, 26 4, 20 4, 20 2))"],
            "obstacles": [[4, 4, 6, 6]],
            "walls": [[1, 0, 1, 3], "MULTILINESTRING ((2 0, 2 1, 3 1), (8 0, 8 1))"],
        },
    },
    "stairs": {
        "main": {
            "lower": "ground",
            "upper": "upper",
            "area": [10, 2, 14, 8],
            "shape": "switchback",
            "entry": "south",
        }
    },
    "exits": {"door": {"floor": "ground", "area": [-0.4, 4, 0, 5.2]}},
    "lines": {"step": {"floor": "main", "from": [10, 3], "to": [12, 3]}},
    "groups": {
        "staff": {
            "floor": "upper",
            "area": [0, 0, 10, 10],
            "count": 120,
            "speed": {"dist": "normal", "mean": 1.34, "sd": 0.26},
            "reaction_time": {"dist": "lognormal", "mean": 30, "sd": 20},
            "route": "door",
            "parameters": {"k_s": 2, "weights": [0.5, 0.5]},
        },
        "porter": {
            "floor": "ground",
            "positions": [[1, 1], [0, 2]],
            "v_max": {"dist": "uniform", "min": 2, "max": 4},
        },
    },
}
SHARES = (np.arange(20_000) + 0.5) / 20_000


def office(key, value):
    keys = deepcopy(OFFICE)
    *path, last = key.split(".")
    reduce(dict.__getitem__, path, keys)[last] = value
    return load_scenario(keys)


def stair(**keys):
    ends = {"lower": "ground", "upper": "upper", "area": [10, 2, 14, 8]}
    return office("stairs.main", ends | keys).stairs[0]


def stored_and_read(scenario):
    stored = json.dumps(scenario_to_mapping(scenario), allow_nan=False)
    return parse_scenario(json.loads(stored), folder=Path("nowhere"), source=scenario.source)


def test_the_office_means_what_it_says():
    scenario = load_scenario(OFFICE)
    ground, upper = scenario.floors
    assert ground.walkable.area == 200 - 24  # less the stair
    assert upper.walkable.area == 200 + 12 - 4 - 24
    assert [wall.length for wall in upper.walls] == [3, 2, 1]
    assert (scenario.stairs[0].speed_up, scenario.stairs[0].speed_down) == (0.5, 0.65)
    staff, porter = scenario.groups
    assert (staff.route, staff.parameters) == ("door", {"k_s": 2, "weights": [0.5, 0.5]})
    assert (porter.count, porter.route, porter.speed) == (2, "nearest", None)
    assert load_scenario(scenario) is scenario
    assert stored_and_read(scenario) == scenario


def test_an_empty_group_is_left_out():
    assert [group.name for group in office("groups.staff.count", 0).groups] == ["porter"]


def test_arrays_serve_as_lists():
    assert office("groups.porter.positions", np.array([[1, 1], [0, 2]])) == load_scenario(OFFICE)


@pytest.mark.parametrize(
    ("keys", "bottom", "top", "rail"),
    [
        ({"shape": "straight", "entry": "west"}, (10, 2, 10, 8), (14, 2, 14, 8), None),
        ({"shape": "Straight", "entry": "NORTH"}, (10, 8, 14, 8), (10, 2, 14, 2), None),
        ({"entry": "south"}, (12, 2, 14, 2), (10, 2, 12, 2), (12, 2, 12, 6)),
        ({"entry": "south", "turn": "right"}, (10, 2, 12, 2), (12, 2, 14, 2), (12, 2, 12, 6)),
        ({"entry": "north", "landing": 1}, (10, 8, 12, 8), (12, 8, 14, 8), (12, 3, 12, 8)),
        ({"entry": "east"}, (14, 5, 14, 8), (14, 2, 14, 5), (13, 5, 14, 5)),
    ],
)
def test_stair_shorthand(keys, bottom, top, rail):
    made = stair(**{"shape": "switchback"} | keys)
    assert (made.bottom.bounds, made.top.bounds) == (bottom, top)
    assert [wall.bounds for wall in made.walls] == ([rail] if rail else [])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "has no ends"),
        ({"bottom": [10, 2, 14, 2]}, "top: is missing"),
        ({"bottom": [10, 2, 14, 8], "top": [10, 8, 14, 8]}, "bottom: is not on the outline"),
        ({"bottom": [10, 2, 13, 2], "top": [12, 2, 14, 2]}, "overlap"),
        ({"shape": "straight", "entry": "west", "turn": "left"}, "turn: does not go with"),
        ({"shape": "switchback", "entry": "west", "area": [10, 2, 12, 8]}, "no room for flights"),
    ],
)
def test_bad_stairs_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        stair(**keys)


def test_unbounded_distributions_are_truncated_to_what_is_physical():
    wide = {"dist": "normal", "mean": 2, "sd": 3}
    for key, low, high in [("speed", 0.01, 4), ("reaction_time", 0, math.inf)]:
        drawn = getattr(office(f"groups.staff.{key}", wide).groups[0], key).quantiles(SHARES)
        expected = stats.truncnorm((low - 2) / 3, (high - 2) / 3, loc=2, scale=3).ppf(SHARES)
        np.testing.assert_allclose(drawn, expected, rtol=1e-9)


def test_a_lognormal_has_the_mean_and_sd_that_it_was_given():
    drawn = load_scenario(OFFICE).groups[0].reaction_time.quantiles(SHARES)
    assert (drawn.mean(), drawn.std()) == pytest.approx((30, 20), rel=0.005)


def test_a_mean_beyond_its_own_bounds_warns():
    with pytest.warns(InputWarning, match="speed.mean: 1.34 lies outside"):
        office("groups.staff.speed.max", 1)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("group", {}, "unknown key 'group'. Did you mean 'groups'"),
        ("floors", None, "floors: none is given"),
        ("floors", ["ground"], "floors: must be a mapping"),
        ("floors.ground.plan", "gone.txt", "ground.plan: gone.txt: no such file"),
        ("floors.ground.walkable", [0, 0, 20_000, 10_000], "limit of 25,000,000 cells"),
        ("floors.ground.walkable", [0, 0, 0, 10], "has no area"),
        ("floors.ground.walkable", [0, 0, 10], r"walkable: must be \[x0"),
        ("floors.ground.walkable", [[0, 0, math.inf, 1]], r"walkable\[0\]\[2\]: must be a number"),
        ("floors.ground.walkable", "POLYGON ((0 0, 4 4, 4 0, 0 4, 0 0))", r"section at \(2, 2\)"),
        ("floors.ground.obstacles", [-1, -1, 30, 30], "nothing is left"),
        ("floors.ground.walls", "POLYGON ((0 0, 4 4, 4 0, 0 0))", "walls: holds a Polygon"),
        ("floors.main", {"walkable": [0, 0, 1, 1]}, "stairs.main: a floor has this name"),
        ("stairs.main.upper", "uper", "unknown floor 'uper'. Did you mean 'upper'"),
        ("stairs.main.upper", "ground", "joins 'ground' to itself"),
        ("stairs.main.area", "POLYGON ((0 0, 4 4, 4 0, 0 0))", "must be one rectangle"),
        ("stairs.main.speed_up", 0, "speed_up: must be a number from 0.01 to 4 m/s"),
        ("exits", {}, "there is no exit"),
        ("exits.door.area", [-1, 4, -0.5, 5], r"door.area: lies 0.5 m outside .* \(0, [45]\)"),
        ("exits.door.floor", None, "door.floor: is missing. Give one of: ground, upper"),
        ("exits.nearest", OFFICE["exits"]["door"], "a route has this name"),
        ("exits.a\x1bb", OFFICE["exits"]["door"], "visible characters"),
        ("lines.step.to", [10, 3], "has no length"),
        ("lines.step", {"floor": "main", "from": [0, 0], "to": [1, 1]}, "step: lies"),
        ("groups", {}, "nobody is in the building"),
        ("groups.staff.count", 1_000_000, "1,000,002 people are past the limit"),
        ("groups.staff.count", 10**400, "count: must be a number"),
        ("groups.staff.count", 2.5, "whole number"),
        ("groups.staff.count", True, "count: must be a number"),
        ("groups.staff.count:5", None, "stray 'count:5'"),
        ("groups.staff.area", [50, 50, 60, 60], "staff.area: lies"),
        ("groups.staff.route", "dor", "Did you mean 'door'"),
        ("groups.staff.speed", math.nan, "speed: must be a number .* not nan"),
        ("groups.staff.speed", "1,3", "speed: must be a number .* not the text '1,3'"),
        ("groups.staff.speed.mean", 5, "mean: must be a number from 0.01 to 4 m/s"),
        ("groups.staff.speed.max", 5, "max: must be a number from 0.01 to 4 m/s"),
        ("groups.staff.speed.sd", -1, "sd: must be a number"),
        ("groups.staff.speed.dist", "gamma", "unknown distribution"),
        ("groups.staff.reaction_time.mean", 0, "must be above 0"),
        ("groups.staff.v_max", 3, "v_max: does not go with `speed`"),
        ("groups.porter.v_max", 11, "from 1 to 10"),
        ("groups.porter.v_max", 2.5, "whole number"),
        ("groups.porter.v_max.min", 5, "is above `max`"),
        ("groups.porter.count", 3, "`positions` lists 2"),
        ("groups.porter.positions", [[1, 1], [12, 5]], r"positions\[1\]: lies 2 m outside"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_input_names_its_key_and_cause(key, value, message):
    with pytest.raises(InputError, match=f"^scenario: .*{message}"):
        office(key, value)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(angle=st.floats(0, 360), shift=st.floats(-1e7, 1e7))
def test_a_turned_and_shifted_building_is_stored_exactly(angle, shift):
    def moved(shape):
        return translate(rotate(shape, angle, origin=(0, 0)), shift, shift / 3)

    def edge(x):
        return shapely.get_coordinates(moved(shapely.LineString([(x, 1), (x, 3)]))).ravel()

    floor = {
        "walkable": moved(shapely.box(0, 0, 9, 7)),
        "obstacles": moved(shapely.box(6, 6, 8, 8)),
    }
    ends = {"lower": 0, "upper": 1, "bottom": edge(2), "top": edge(5)}
    scenario = load_scenario(
        {
            "floors": {0: floor, 1: floor},
            "stairs": {"s": {"area": moved(shapely.box(2, 1, 5, 3)), **ends}},
            "exits": {"<b>a/b</b>": {"floor": 0, "area": moved(shapely.box(9, 1, 10, 2))}},
            "groups": {"g": {"floor": 1, "count": 1}},
        }
    )
    assert stored_and_read(scenario) == scenario


def keys_of(mapping):
    for key, value in mapping.items():
        yield key
        if isinstance(value, dict):
            yield from (f"{key}.{inner}" for inner in keys_of(value))


@pytest.mark.parametrize("value", [None, True, -1, math.nan, "", "x", [], [[]], [None], {"x": 1}])
def test_a_wrong_value_anywhere_is_refused_or_can_be_stored(value):
    for key in keys_of(OFFICE):
        try:
            scenario = office(key, value)
        except InputError:
            continue
        if "parameters" not in key:  # the model checks those
            assert stored_and_read(scenario) == scenario, key


@pytest.mark.parametrize("key", ["obstacles", "walls"])
def test_a_shape_beyond_its_floor_is_reported(key):
    with pytest.warns(InputWarning, match=rf"upper.{key}: 1 shape.* first at \(500, 500\)"):
        office(f"floors.upper.{key}", [[4, 4, 6, 6], [400, 400, 600, 600]])


def test_a_key_of_the_run_is_sent_to_the_command_line():
    with pytest.raises(InputError, match="replicas: belongs to the run"):
        office("replicas", 100)
