"""The compared cases really reach routing, gates, passing and jams; switches touch nothing else."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest

from gpusim.engine.self_test import tiny_simulation
from gpusim.models import resolve_model
from gpusim.rules.core.world import ONE
from gpusim.scenario.doors import GATE_KEYS
from tests.backends.random_scenarios import random_case
from tests.backends.scenarios import KITCHEN_SINK, fixed_case, varied
from tests.backends.support import assert_same, cpu, every_model, results

REPLICAS = range(2, 5)  # those that the sanitizers see
MEASURES = {"jam_time", "jam_integral", "jam_duration", "jam_peak", "jam_series", "tile_sums"}
RULES_OFF = {
    "passing": {"passing": False},
    "patience": {"patience": 100_000},
    "gain": {"gain_global": 1, "gain_local": 1},
    "queues": {"queue_seconds": 120},
    "sight": {"see_past": 1000},
}


def run(simulation, replicas=REPLICAS):
    return results(simulation, cpu(1), replicas)


def differ(one, other):
    return any(not np.array_equal(one[name], other[name]) for name in one)


def random_cases(model):
    return [random_case(model, seed)[1] for seed in range(16)]


def has_found_door(simulation):
    unfound = varied(simulation, scenario=replace(simulation.scenario, find_doors=False))
    return len(simulation.rooms.doors) > len(unfound.rooms.doors)


@every_model
@pytest.mark.parametrize("rule", RULES_OFF)
def test_each_rule_acts_in_the_kitchen_sink(model, rule):
    sink = fixed_case(model, "kitchen sink")
    assert differ(run(sink), run(varied(sink, RULES_OFF[rule])))


@pytest.mark.parametrize("values", [{"look_again": False}, {"exit_pause": 0}])
def test_each_extension_acts_in_the_kitchen_sink(values):
    sink = fixed_case("fast", "kitchen sink")
    assert differ(run(sink), run(varied(sink, values)))


@every_model
def test_a_part_lane_acts_in_the_kitchen_sink(model):
    sink = fixed_case(model, "kitchen sink")
    whole_lanes = replace(sink, layout=deepcopy(sink.layout))
    whole_lanes.layout.number(narrow_lanes=0)
    assert differ(run(sink), run(whole_lanes))


@pytest.mark.parametrize("model", ["fast", "weights"])  # the longest and the shortest step
def test_each_gate_acts_in_the_kitchen_sink(model):
    sink = fixed_case(model, "kitchen sink")
    for kind in ("exits", "doors"):
        for name, keys in KITCHEN_SINK[kind].items():
            for key in keys.keys() & GATE_KEYS:
                scenario = deepcopy(KITCHEN_SINK)
                del scenario[kind][name][key]
                assert differ(run(sink), run(varied(sink, scenario=scenario))), (name, key)


@every_model
def test_people_jam_and_are_trapped_in_the_fixed_cases(model):
    sink = fixed_case(model, "kitchen sink")
    found = run(sink)
    assert has_found_door(sink)
    assert all(found[name].any() for name in (*MEASURES, "route_changes"))
    assert run(fixed_case(model, "closet, locked"))["trapped"].all()


@every_model
def test_the_random_cases_reach_it_all(model):
    cases = random_cases(model)
    found = [run(one) for one in cases]
    for name in (*MEASURES, "route_changes", "trapped"):
        assert any(one[name].any() for one in found), name
    for values in (RULES_OFF["passing"], RULES_OFF["queues"]):
        assert any(differ(run(one), run(varied(one, values))) for one in cases), values
    assert any(map(has_found_door, cases))


@every_model
def test_the_self_test_reaches_it_all(model):
    tiny, replicas = tiny_simulation(resolve_model(model)), range(3)
    found = run(tiny, replicas)
    assert has_found_door(tiny)
    assert all(found[name].any() for name in (*MEASURES, "route_changes"))
    for rule in ("passing", "patience", "gain"):
        assert differ(found, run(varied(tiny, RULES_OFF[rule]), replicas)), rule


@every_model
def test_measuring_jams_changes_no_other_bit(model):
    def unmeasured(arrays):
        return {name: array for name, array in arrays.items() if name not in MEASURES}

    for simulation in (fixed_case(model, "kitchen sink"), *random_cases(model)[:5]):
        switched = varied(simulation, criticality=not simulation.criticality)
        assert_same(unmeasured(run(switched)), unmeasured(run(simulation)))


@every_model
@pytest.mark.parametrize("route", ["nearest", "north"])
def test_passing_changes_no_bit_for_a_common_target(model, route):
    groups = {name: keys | {"route": route} for name, keys in KITCHEN_SINK["groups"].items()}
    scenario = KITCHEN_SINK | {"groups": groups}
    sink = fixed_case(model, "kitchen sink")
    on, off = (varied(sink, {"passing": switch}, scenario=scenario) for switch in (True, False))
    # The rule is skipped where it cannot act. Forcing it to run shows that this is sound.
    forced = replace(on, layout=deepcopy(on.layout))
    forced.layout.number(passing_chance=ONE)
    for name in ("cell_before", "passing_direction", "passers"):
        forced.layout.buffers[name] = sink.layout.buffers[name]
    for simulation in (on, forced):
        assert_same(run(simulation), run(off))
