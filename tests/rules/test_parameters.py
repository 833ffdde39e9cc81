"""Checks on the parameters of `fast`, and runs at the ends of their ranges."""

import itertools

import numpy as np
import pytest

from gpusim.base.errors import InputError
from gpusim.models import resolve_model
from tests.support import block, centre, histories, room, run_rows, simulation_of


def corridor(**groups):
    return room(41, 5, exits={"end": block(40, 0, 1, 5)}, groups=groups)


def test_the_published_values():
    paper = {"k_s": 3, "k_d": 2, "k_i": 2, "k_w": 0, "k_p": 0, "mu": 0}
    field = {"trace": 6, "alpha": 0.8, "delta": 0.5}
    assert resolve_model("fast_published").to_mapping().items() >= (paper | field).items()


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("k_s", -1),
        ("k_s", 1001),
        ("k_s", "3"),
        ("k_s", True),
        ("k_s", None),
        ("k_d", np.nan),
        ("k_i", np.inf),
        ("mu", 1.01),
        ("alpha", -0.1),
        ("trace", 2.5),
        ("trace", 10**400),
    ],
    ids=lambda value: str(value)[:8],
)
def test_a_bad_value_is_named_with_its_range(key, value):
    with pytest.raises(InputError, match=rf"model\.{key}: .* Give .* from "):
        resolve_model({key: value})


@pytest.mark.parametrize(("model", "hint"), [({"alpah": 1}, "alpha"), ("fsat", "fast")])
def test_an_unknown_name_gets_a_suggestion(model, hint):
    with pytest.raises(InputError, match=hint):
        resolve_model(model)


@pytest.mark.parametrize(
    ("own", "message"), [({"mu": 0.5}, r"model\.mu"), ({"k_s": -1}, r"all\.parameters\.k_s")]
)
def test_a_groups_values_are_checked(own, message):
    with pytest.raises(InputError, match=message):
        simulation_of(corridor(all={"count": 1, "parameters": own}))


def test_a_groups_values_apply_to_it_alone(backend):
    scenario = corridor(
        aimless={"positions": [centre(0, 0)], "v_max": 2, "parameters": {"k_s": 0, "k_i": 0}},
        hurried={"positions": [centre(10, 4)], "v_max": 2},
    )
    times = run_rows(simulation_of(scenario, {"k_s": 50}, max_time=20), 20, backend)["exit_step"]
    assert (times == [-1, 15]).all()


def test_the_strongest_static_field_walks_straight_out(backend):
    scenario = corridor(walker={"positions": [centre(0, 2)], "v_max": 10})
    assert (run_rows(simulation_of(scenario, {"k_s": 1000}), 50, backend)["exit_step"] == 4).all()


@pytest.mark.parametrize(
    ("k_s", "k_d", "k_p"), list(itertools.product([0, 1000], [-1000, 1000], [-100, 100]))
)
def test_extreme_couplings(k_s, k_d, k_p):
    """The twins agree, and nobody is sent into a wall."""
    extremes = {"k_i": 100, "k_w": 100, "w_0": 10, "trace": 100, "delta": 0, "mu": 0.5}
    model = extremes | {"k_s": k_s, "k_d": k_d, "k_p": k_p}
    simulation = simulation_of(corridor(all={"count": 30, "v_max": 10}), model, max_time=8)

    kernel, twin = (next(histories(simulation, ["cell"], 1, name)) for name in ("auto", "numpy"))
    assert np.array_equal(kernel["cell"], twin["cell"])
    assert simulation.grid.walkable[kernel["cell"]].all()
