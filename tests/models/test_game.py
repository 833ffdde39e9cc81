"""`game` against the paper's cost matrix in float64, played one person at a time."""

import numpy as np
import pytest

import gpusim
from gpusim.base.errors import InputWarning
from gpusim.rules.core.random import Purpose, draw, stir
from gpusim.rules.core.world import World
from tests.support import block, centre, column_row, histories, room, run_rows, simulation_of

STATE = ("cell", "target", "exit_step", "impatient")
TIE = 1e-6
twins = pytest.mark.parametrize("backend", ["auto", "numpy"])


def game(**parameters):
    return {"name": "game", "t_aset": 30, "t_0": 22, **parameters}


def hall(**group):
    exits = {"south": block(7, 0), "east": block(14, 9)}
    return room(15, 11, exits=exits, groups={"all": {"count": 110, **group}})


class Snapshot:
    """The game before one step, from the positions alone. Indices count those still inside."""

    def __init__(self, simulation, run, step):
        p = simulation.model.parameters
        self.people = np.flatnonzero(run["exit_step"][step] < 0)
        self.before, self.after = run["impatient"][step : step + 2, self.people].astype(bool)
        cells, exits = run["cell"][step, self.people], run["target"][step + 1, self.people]
        way = simulation.grid.exit_distance[exits, cells]
        time = ((exits == exits[:, None]) & (way < way[:, None])).sum(axis=1) / p.beta
        calm = max(p.t_aset - 0.3 * step * p.countdown, 0) - p.t_0
        self.plays = time > calm + 1e-9
        places = column_row(simulation, cells)
        self.neighbours = np.abs(places[:, None] - places).max(axis=-1) == 1
        # The cost u is quadratic from `calm` on, and its slope at t_aset is C, taken as 1.
        self.slope = ((time + time[:, None]) / 2 - calm) / p.t_0

    def gain_by_switching(self, i, impatient):
        cost = {True: 0.0, False: 0.0}
        for j in np.flatnonzero(self.neighbours[i]):
            cost[True] += 1 / self.slope[i, j] if impatient[j] else -1
            cost[False] += 1 if impatient[j] else 0
        return cost[bool(impatient[i])] - cost[not impatient[i]]

    def is_equilibrium(self, impatient):
        gains = (self.gain_by_switching(i, impatient) for i in np.flatnonzero(self.plays))
        return not impatient[~self.plays].any() and all(gain < TIE for gain in gains)


@twins
@pytest.mark.parametrize(
    "parameters",
    [{}, {"t_aset": 10, "t_0": 40}, {"beta": 0.7, "t_aset": 60}, {"countdown": True, "t_0": 5}],
    ids=["some play", "all play", "narrow exit", "countdown"],
)
def test_nobody_gains_by_switching_alone(backend, parameters):
    simulation = simulation_of(
        hall(route="sampled"), game(**parameters), max_time=12 if backend == "numpy" else 36
    )
    run = next(histories(simulation, STATE, 1, backend))
    snapshots = [Snapshot(simulation, run, step) for step in range(0, len(run["cell"]) - 1, 7)]
    assert all(one.is_equilibrium(one.after) for one in snapshots)
    assert any(one.after.any() for one in snapshots)
    assert not all(one.is_equilibrium(one.before) for one in snapshots)


@twins
@pytest.mark.parametrize("max_sweeps", [1, 2, 100])
def test_the_sweeps_equal_plain_sequential_ones(backend, max_sweeps):
    simulation = simulation_of(hall(), game(max_sweeps=max_sweeps), max_time=3)
    run = next(histories(simulation, STATE, 1, backend))
    w, cut_short = World(simulation.layout, range(1)), 0
    for w.step in range(simulation.max_steps):
        now = Snapshot(simulation, run, w.step)
        impatient = now.before & now.plays
        for sweep in range(max_sweeps):
            turns = stir(draw(w, Purpose.MODEL_OWN, 0, np.array([sweep])).a, now.people)
            before = impatient.copy()
            for i in np.argsort(turns):
                impatient[i] ^= now.plays[i] and now.gain_by_switching(i, impatient) > TIE
            if (impatient == before).all():
                break
        else:
            cut_short += 1
        assert (impatient == now.after).all()
    assert run_rows(simulation, 1, backend)["unsettled_steps"] == cut_short
    assert (cut_short > 0) == (max_sweeps < 100)


@twins
def test_frozen_strategies_stay_as_in_the_first_equilibrium(backend):
    frozen, free = (
        next(histories(simulation_of(hall(), game(frozen=on), max_time=6), STATE, 1, backend))
        for on in (True, False)
    )
    first = free["impatient"][1]
    assert 0 < first.mean() < 1
    assert (frozen["impatient"][1:] == first).all()
    assert (free["impatient"][-1] != first).any()


@pytest.mark.parametrize("countdown", [False, True])
def test_a_waiting_crowd_grows_impatient_only_under_a_countdown(countdown):
    model = game(t_aset=120, t_0=10, countdown=countdown)
    simulation = simulation_of(hall(reaction_time=999), model, max_time=130)
    share = next(histories(simulation, ["impatient"]))["impatient"].mean(axis=1)
    assert share[1] == 0
    assert share[-1] > 0.95 if countdown else not share.any()


def test_a_run_that_hit_the_bound_says_so_once():
    with pytest.warns(InputWarning, match=r"model\.max_sweeps=1\b") as caught:
        results = gpusim.run(hall(), game(max_sweeps=1), replicas=3)
    assert len(caught) == len(results.remarks) == 1
    assert f"In {results.read('game/unsettled_steps').sum():,} steps" in results.remarks[0]


@pytest.mark.filterwarnings("error")
def test_results_hold_the_impatient_share_over_time():
    results = gpusim.run(hall(), game(), replicas=3, batch_size=2)
    runs = list(histories(simulation_of(hall(), game()), STATE, 3))
    impatient, inside = np.zeros((2, 3, max(len(run["cell"]) for run in runs) - 1))
    for replica, run in enumerate(runs):
        here = run["exit_step"][:-1] < 0
        inside[replica, : len(here)] = here.sum(axis=1)
        impatient[replica, : len(here)] = (here * run["impatient"][1:]).sum(axis=1)
    share = (impatient.sum(axis=0) / inside.sum(axis=0))[::3]
    assert share[0] > 0.2 > share[-1]
    assert results.read("game/impatient_share") == pytest.approx(share)
    assert results.read("game/time") == pytest.approx(0.9 * np.arange(len(share)))
    means = impatient.sum(axis=1) / inside.sum(axis=1)
    assert results.read("game/mean_impatient_share") == pytest.approx(means)
    assert (results.read("game/impatient_at_start") == [run["impatient"][1] for run in runs]).all()
    assert not results.read("game/unsettled_steps").any()


def test_when_nobody_plays_it_is_the_floor_field_with_the_patient_couplings():
    played, plain = (
        run_rows(simulation_of(hall(), model), 5)["exit_step"]
        for model in (game(t_aset=1e9), {"name": "floor_field", "k_s": 1, "k_d": 1})
    )
    assert (played == plain).all()


@twins
@pytest.mark.parametrize("strategy", ["patient", "impatient"])
def test_couplings_follow_the_strategy_and_the_group(backend, strategy):
    """Two pairs walk abreast. Only the pair whose coupling for its strategy is strong gets out."""
    other = "patient" if strategy == "impatient" else "impatient"
    groups = {
        name: {
            "positions": [centre(column, 0), centre(column, 1)],
            "parameters": {f"k_s_{strong}": 50},
        }
        for name, column, strong in [("hurried", 10, strategy), ("aimless", 0, other)]
    }
    groups["ahead"] = {"positions": [centre(39, 4)], "reaction_time": 99}
    scenario = room(41, 5, exits={"end": block(40, 0, 1, 5)}, groups=groups)
    t_aset = 0.1 if strategy == "impatient" else 1000
    model = game(t_aset=t_aset, t_0=1, frozen=True, k_s_patient=0, k_s_impatient=0)
    rows = run_rows(simulation_of(scenario, model, max_time=10), 10, backend)
    assert (rows["impatient_at_start"][:, :4] == (strategy == "impatient")).all()
    assert (rows["exit_step"] == [30, 30, -1, -1, -1]).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "extremes",
    [
        {"k_s_impatient": 1000, "k_d_impatient": 100, "k_s_patient": 0, "k_d_patient": -1000},
        {"t_aset": 1e-9, "t_0": 1e-9, "beta": 0.001},
        {"t_aset": 1e9, "t_0": 1e9, "beta": 100, "countdown": True},
        {"t_aset": 1e-9, "t_0": 1e9},
        {"t_aset": 1e9, "t_0": 1e-9},
    ],
    ids=str,
)
def test_extreme_values_give_an_equilibrium_in_both_twins(extremes):
    simulation = simulation_of(hall(), game(**extremes), max_time=4)
    kernel, twin = (next(histories(simulation, STATE, 1, name)) for name in ("auto", "numpy"))
    assert all(np.array_equal(kernel[name], twin[name]) for name in STATE)
    last = Snapshot(simulation, kernel, simulation.max_steps - 1)
    assert last.is_equilibrium(last.after)
