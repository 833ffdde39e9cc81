from collections import Counter

import numpy as np
import pytest

import gpusim
from gpusim.base.errors import InputError
from gpusim.engine import select_backend
from gpusim.studies.egress_curves import counts_by
from gpusim.studies.variation import Variation

ROOM = {
    "floors": {"ground": {"walkable": [0, 0, 4, 4]}},
    "exits": {"main": {"area": [0, 0, 0.4, 0.8]}},
    "lines": {"middle": {"from": [2, 0], "to": [2, 4]}},
    "groups": {"a": {"count": 6, "speed": 1.0}, "b": {"count": 6, "speed": 1.0}},
}
SPEED = {"keys": ["scenario.groups.a.speed", "scenario.groups.b.speed"], "bounds": [0.5, 2]}


def test_values_are_those_of_a_run_with_a_file():
    groups = {name: {"count": 6, "speed": 0.7} for name in "ab"}
    run = gpusim.run(ROOM | {"groups": groups}, {"mu": 0.3}, replicas=5, seed=3, backend="numpy")
    names = [*run.quantities, *run.measures]
    variation = Variation(ROOM, vary={"speed": SPEED, "model.mu": [0, 0.5]})
    variation.check(names)
    point, backend = {"speed": 0.7, "model.mu": 0.3}, select_backend("numpy")
    results = variation.simulate(point, backend=backend, seed=3, replicas=range(5), batch_size=2)
    for name in names:
        np.testing.assert_array_equal(results.values(name), run.values(name), name)

    by_3, by_4 = ((run.exit_time <= time).sum(axis=1) for time in (3, 4))
    expected = np.column_stack([by_3, 0.75 * by_3 + 0.25 * by_4])
    np.testing.assert_allclose(counts_by(results, "exit/main", [3, 3.25]), expected)
    assert (counts_by(results, "group/b", [0, 1000]) == [0, 6]).all()


def test_jams_are_measured_only_when_asked_for():
    variation = Variation(ROOM, vary={"speed": SPEED})
    assert not variation.check(["total", "flow/main"]).has("time_in_jam")
    assert variation.check(["time_in_jam"]).has("time_in_jam")


def test_whole_numbers_get_equal_shares_and_a_log_scale_its_middle():
    vary = {"scenario.groups.a.count": [1, 4], "model.k_s": [0.1, 10, "log"]}
    variation = Variation(ROOM, vary=vary)
    counts = Counter(variation.parameters[0].at((n + 0.5) / 40) for n in range(40))
    assert counts == {1: 10, 2: 10, 3: 10, 4: 10}
    assert variation.middle["model.k_s"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ({"model.mu": [0, 2]}, "model.mu=2.*from 0 to 1"),
        ({"model.mue": [0, 1]}, "Did you mean 'mu'"),
        ({"mu": [0, 1]}, "Did you mean 'model.mu'"),
        ({"model.mu": [1, 0]}, "must be below"),
        ({"model.mu": [0, 1, "log"]}, "above 0"),
        ({"model.trace": [0.5, 3]}, "whole bounds"),
        ({"scenario.groups.a.count": [1, 5000]}, "count=5000"),
        ({"speed": SPEED, "scenario.groups.a.speed": [1, 2]}, "varied twice"),
    ],
)
def test_bad_bounds_are_refused_before_the_study(vary, cause):
    with pytest.raises(InputError, match=cause):
        Variation(ROOM, vary=vary).check()
