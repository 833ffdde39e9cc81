"""`floor_field` against its formula in float64, its analytic flow and a sequential program."""

from functools import cache

import numpy as np
import pytest
import yaml

import gpusim
from gpusim.base.errors import InputError, InputWarning
from gpusim.cli.main import main
from tests.rules.frequencies import fits, share_fits
from tests.support import block, centre, column_row, histories, room, run_rows, simulation_of

GREEDY = {"k_s": 50, "k_d": 0}
twins = pytest.mark.parametrize("backend", ["auto", "numpy"])


def floor_field(**parameters):
    return {"name": "floor_field", **parameters}


def corridor(**groups):
    return room(41, 5, exits={"end": block(40, 0, 1, 5)}, groups=groups)


@cache
def large_room(k_s, k_d, mu):
    """Sorted exit steps of 1116 people in 61 x 61 cells. The exit is a gap in the south wall."""
    scenario = room(61, 61, exits={"door": block(30, -1)}, groups={"all": {"count": 1116}})
    scenario["floors"]["ground"]["walkable"] = [block(0, 0, 61, 61), block(30, -1)]
    simulation = simulation_of(scenario, floor_field(k_s=k_s, k_d=k_d, mu=mu))
    steps = np.sort(run_rows(simulation, 4)["exit_step"])
    assert steps.min() > 0
    return steps


@pytest.mark.parametrize("mu", [0, 0.3, 0.6])
def test_a_one_cell_exit_passes_the_analytic_flow(mu):
    steps = large_room(10, 0, mu)
    flow = 1000 / (steps[:, 1050] - steps[:, 50]).mean()
    assert flow == pytest.approx((1 - mu) / (2 - mu), rel=0.05)


@pytest.mark.parametrize(
    ("k_s", "k_d", "mu", "steps"),
    [
        (10, 0, 0, 2232),
        (10, 0, 0.3, 2699),
        (10, 0, 0.6, 3775),
        (3, 1, 0.3, 2776),
        (1, 1, 0.3, 3734),
    ],
)
def test_the_times_of_a_plain_sequential_program(k_s, k_d, mu, steps):
    assert large_room(k_s, k_d, mu)[:, -1].mean() == pytest.approx(steps, rel=0.05)


# Walkers stand far apart along the south wall of a hall whose north side is the exit.
# Each has a neighbour who never reacts, and leaves a trace with their first step.
COUPLINGS, W_0, WALKERS = {"k_s": 0.6, "k_d": 0.9, "k_w": 0.5}, 2.5, 100
STARTS = np.array([(8 + 6 * number, 1) for number in range(WALKERS)])
OFFSETS = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)])
BYSTANDER = (2, 0)


def second_steps(backend, neighbourhood):
    """Where each walker stood after one step, from their start, and the offset they took next."""
    groups = {
        "walkers": {"positions": [centre(*at) for at in STARTS]},
        "bystanders": {
            "positions": [centre(*at) for at in STARTS + BYSTANDER],
            "reaction_time": 99,
        },
    }
    columns = STARTS.max() + 9
    scenario = room(columns, 8, exits={"north": block(0, 7, columns)}, groups=groups)
    model = floor_field(**COUPLINGS, w_0=W_0, alpha=0, delta=0, neighbourhood=neighbourhood)
    simulation = simulation_of(scenario, model, max_time=0.6)
    cells = [run["cell"][:, :WALKERS] for run in histories(simulation, ["cell"], 80, backend)]
    start, first, second = column_row(simulation, np.hstack(cells))
    return first - start, second - first


def probabilities(here, neighbourhood, k_s, k_d, k_w):
    to = here + OFFSETS
    row = to[:, 1] + 1
    trace = (to == 0).all(axis=1) & here.any()
    weights = np.exp(k_s * row + k_d * trace - k_w * np.maximum(0, W_0 - (row + 1)))
    weights *= (row >= 0) & (to != BYSTANDER).any(axis=1)
    weights *= np.abs(OFFSETS).sum(axis=1) <= (2 if neighbourhood == "moore" else 1)
    return weights / weights.sum()


@twins
@pytest.mark.parametrize("neighbourhood", ["von_neumann", "moore"])
def test_choices_follow_the_formula_and_need_each_factor(backend, neighbourhood):
    here, offsets = second_steps(backend, neighbourhood)
    places, place = np.unique(here, axis=0, return_inverse=True)
    assert len(places) == (9 if neighbourhood == "moore" else 5)
    counts = np.zeros((len(places), len(OFFSETS)))
    np.add.at(counts, place, (offsets[:, None] == OFFSETS).all(axis=-1))
    assert counts.sum() == len(here)

    def formula_fits(couplings):
        shares = [probabilities(at, neighbourhood, **couplings) for at in places]
        return fits(counts, counts.sum(axis=1, keepdims=True) * shares)

    assert formula_fits(COUPLINGS)
    assert not any(formula_fits(COUPLINGS | {factor: 0}) for factor in COUPLINGS)


@pytest.mark.parametrize(("neighbourhood", "steps"), [("von_neumann", 20), ("moore", 10)])
def test_only_moore_steps_go_diagonally(neighbourhood, steps):
    groups = {"walker": {"positions": [centre(2, 2)]}}
    scenario = room(15, 15, exits={"door": block(12, 12)}, groups=groups)
    simulation = simulation_of(scenario, floor_field(k_s=1000, neighbourhood=neighbourhood))
    assert (run_rows(simulation, 20)["exit_step"] == steps).all()


@twins
@pytest.mark.parametrize("mu", [0, 0.3, 1])
def test_rivals_all_stay_with_probability_mu_or_one_wins_fairly(backend, mu):
    groups = {"all": {"positions": [centre(0, 1), centre(2, 1), centre(1, 0)]}}
    scenario = room(3, 3, exits={"middle": block(1, 1)}, groups=groups)
    simulation = simulation_of(scenario, floor_field(**GREEDY, mu=mu), max_time=0.3)
    left = run_rows(simulation, 4000, backend)["exit_step"] == 1
    assert left.sum(axis=1).max() <= 1
    assert share_fits(~left.any(axis=1), mu)
    assert mu == 1 or fits(left.sum(axis=0), np.ones(3))


@twins
@pytest.mark.parametrize("speed", [0.3, 0.8, 1.2])
def test_a_slow_person_skips_steps_at_even_intervals_from_a_random_phase(backend, speed):
    walkers = {"positions": [centre(0, row) for row in range(5)], "speed": speed}
    simulation = simulation_of(corridor(all=walkers), floor_field(**GREEDY), max_time=9)
    cells = np.hstack([run["cell"] for run in histories(simulation, ["cell"], 2, backend)])
    walked = column_row(simulation, cells)[..., 0]
    assert np.abs(walked - np.arange(31)[:, None] * speed * 0.3 / 0.4).max() < 1.001
    assert np.unique(walked, axis=1).shape[1] > 1


def test_a_groups_couplings_apply_to_it_alone():
    scenario = corridor(
        aimless={"positions": [centre(0, 0)], "parameters": {"k_s": 0}},
        hurried={"positions": [centre(10, 4)]},
    )
    simulation = simulation_of(scenario, floor_field(**GREEDY), max_time=15)
    assert (run_rows(simulation, 20)["exit_step"] == [-1, 30]).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("k_s", "k_d"), [(1000, 100), (0, 1000), (1000, -1000)])
def test_extreme_couplings_give_the_same_steps_in_both_twins(k_s, k_d):
    model = floor_field(k_s=k_s, k_d=k_d, k_w=100, w_0=10, delta=0)
    simulation = simulation_of(corridor(all={"count": 60}), model, max_time=15)
    kernel, twin = (next(histories(simulation, ["cell"], 1, name)) for name in ("auto", "numpy"))
    assert np.array_equal(kernel["cell"], twin["cell"])
    assert simulation.grid.walkable[kernel["cell"]].all()


@pytest.mark.parametrize(("k_s", "k_d", "farthest"), [(1000, 100, 40), (50, 1000, 1)])
def test_the_stronger_of_two_extreme_couplings_wins(k_s, k_d, farthest):
    """A walker either goes straight out, or is caught by their own trace."""
    model = floor_field(k_s=k_s, k_d=k_d, alpha=0, delta=0)
    simulation = simulation_of(corridor(one={"positions": [centre(0, 2)]}), model, max_time=150)
    cells = next(histories(simulation, ["cell"]))["cell"]
    assert column_row(simulation, cells)[..., 0].max() == farthest


@pytest.mark.parametrize("model", ["floor_field", "game"])
@pytest.mark.parametrize(
    ("group", "words"),
    [({"speed": 2}, r"faster than 1\.33 m/s.*groups\.all"), ({"parameters": {"k_i": 1}}, "no k_i")],
)
def test_what_the_model_cannot_deliver_gets_one_warning(model, group, words):
    with pytest.warns(InputWarning, match=words) as caught:
        results = gpusim.run(corridor(all={"count": 3, **group}), model, replicas=2)
    assert (len(caught), results.unfinished) == (1, 0)


@pytest.mark.parametrize(
    ("model", "key", "value"),
    [
        ("floor_field", "alpha", -0.1),
        ("floor_field", "neighbourhood", "hexagonal"),
        ("floor_field", "t_aset", 100),
        ("game", "delta", 2),
        ("game", "t_0", 0),
        ("game", "max_sweeps", 0),
    ],
)
def test_a_bad_parameter_is_named(model, key, value):
    with pytest.raises(InputError, match=rf"model\.{key}"):
        simulation_of(corridor(all={"count": 3}), {"name": model, key: value})


@pytest.mark.parametrize(("model", "override"), [("floor_field", "mu=1.5"), ("game", "k_s=3")])
def test_a_bad_override_is_named_with_status_2(tmp_path, monkeypatch, capsys, model, override):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "room.yaml").write_text(yaml.safe_dump(corridor(all={"count": 3})))
    assert main(["scenario=room.yaml", f"model={model}", f"model.{override}"]) == 2
    assert f"model.{override.partition('=')[0]}" in capsys.readouterr().err
    assert not list(tmp_path.rglob("*.h5"))
