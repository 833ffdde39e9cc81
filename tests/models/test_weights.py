"""The model `weights`. Each rule is shown beside the same case with that rule switched off."""

import re
import warnings

import numpy as np
import pytest

from gpusim.base.errors import InputError, InputWarning
from gpusim.cli.main import main
from gpusim.scenario.changes import apply_changes
from gpusim.scenario.files import read_scenario
from tests.support import block, centre, column_row, histories, room, run_rows, simulation_of

STANDS = {"reaction_time": 1000}
NO_SLOWING = {"free_density": 9, "crawl_density": 10}


def model(**parameters):
    return {"name": "weights", **parameters}


def weights(pos, den, dir, prefix=""):
    return {f"{prefix}w_pos": pos, f"{prefix}w_den": den, f"{prefix}w_dir": dir}


def at(*cells, **group):
    return {"positions": [centre(*cell) for cell in cells], **group}


def patch(column, row, columns, rows):
    return [(column + x, row + y) for x in range(columns) for y in range(rows)]


def hall(groups, **floor):
    """60 x 21 cells. The whole west side is an exit, out of sight from column 26 on."""
    return room(60, 21, exits={"west": block(0, 0, 1, 21)}, groups=groups, **floor)


def tracks(scenario, ticks, replicas, **parameters):
    """[replica, tick, person, (column, row)]"""
    simulation = simulation_of(scenario, model(**parameters), max_time=ticks / 10)
    cells = [one["cell"] for one in histories(simulation, ["cell"], replicas)]
    return column_row(simulation, cells)


def first_steps(scenario, ticks=3, **parameters):
    """The different moves that the first person makes in 30 replicas."""
    track = tracks(scenario, ticks, 30, **parameters)
    return set(map(tuple, (track[:, -1, 0] - track[:, 0, 0]).tolist()))


def exit_ticks(scenario, replicas=1, **parameters):
    simulation = simulation_of(scenario, model(**parameters), max_time=60)
    return run_rows(simulation, replicas)["exit_step"]


WEST = {(-1, -1), (-1, 0), (-1, 1)}
EAST = {(1, -1), (1, 0), (1, 1)}


def test_position_leads_to_the_exit():
    scenario = hall({"walker": at((40, 10))})
    assert first_steps(scenario) == WEST
    assert len(first_steps(scenario, **weights(0, 0, 1))) == 8  # with nobody to follow, all tie


def shy_walker(column=40, **floor):
    """A standing crowd lies to the west, and the walker is at the rim of its density."""
    crowd = at(*patch(column - 7, 7, 4, 7), **STANDS)
    return hall({"walker": at((column, 10)), "crowd": crowd}, **floor)


def test_density_leads_away_from_a_crowd():
    assert first_steps(shy_walker(), **weights(0.4, 0.6, 0)) <= EAST
    assert first_steps(shy_walker()) == WEST


def test_density_is_the_people_within_five_cells_over_the_area_of_those_cells():
    scenario = room(14, 14, exits={"out": block(0, 0)}, groups={"all": {"count": 60}})
    simulation = simulation_of(scenario, model(), max_time=4)
    for history in histories(simulation, ["cell", "exit_step", "crowd"], 2):
        cells = np.flatnonzero(simulation.grid.walkable)
        places = column_row(simulation, cells)
        assert (history["exit_step"][-2] >= 0).any()
        # A tick's field is that of the places at its start.
        people = column_row(simulation, history["cell"][-2][history["exit_step"][-2] < 0])
        near = ((places[:, None] - people) ** 2).sum(axis=2) <= 25
        np.testing.assert_array_equal(history["crowd"][-1][cells], near.sum(axis=1))


def follower(**floor):
    """Six people north of the follower head for an exit in the east, and move three times first."""
    scenario = hall(
        {
            "follower": at((40, 5), route="west", reaction_time=0.7),
            "leaders": at(
                *[(column, 15) for column in range(30, 48, 3)],
                route="east",
                parameters=weights(1, 0, 0),
            ),
        },
        **floor,
    )
    scenario["floors"]["ground"]["walkable"] = block(0, 0, 90, 21)
    scenario["exits"]["east"] = {"area": block(89, 15)}
    return scenario


def test_direction_follows_the_others():
    assert first_steps(follower(), 10, **weights(0.8, 0, 0.2)) == {(1, 0)}
    assert first_steps(follower(), 10) == WEST


def test_nobody_follows_people_behind_a_wall_or_out_of_range():
    walled = follower(walls=[[8, 4, 24, 4]])
    assert first_steps(walled, 10, **weights(0.8, 0, 0.2)) == WEST
    assert first_steps(follower(), 10, sight=3, **weights(0.8, 0, 0.2)) == WEST


def test_rescale_lets_the_larger_weight_decide():
    assert first_steps(follower(), 10, rescale=True, **weights(0.8, 0, 0.2)) == WEST
    assert first_steps(follower(), 10, rescale=True, **weights(0.4, 0, 0.6)) == {(1, 0)}


def test_with_rescale_nobody_is_held_back_by_their_own_density():
    corridor = room(80, 21, exits={"west": block(0, 10)}, groups={"walker": at((70, 10))})
    corridor["floors"]["ground"]["obstacles"] = [block(0, 0, 50, 9), block(0, 12, 50, 9)]
    assert (exit_ticks(corridor, rescale=True, **weights(0.4, 0.6, 0)) == 70 * 3).all()


def with_sign(scenario, column=50):
    return scenario | {"signs": {"arrow": {"area": block(column, 10)}}}


def test_a_sign_switches_the_weights():
    shy = weights(0.4, 0.6, 0)
    assert first_steps(with_sign(shy_walker()), **shy) == WEST
    assert first_steps(with_sign(shy_walker()), **shy, **weights(0.4, 0.6, 0, "sign_")) <= EAST


def test_a_sign_behind_a_wall_or_out_of_range_is_not_seen():
    shy = weights(0.4, 0.6, 0)
    for x, steps in ((19.2, EAST), (20, EAST), (20.4, WEST)):  # the sign reaches from 20 to 20.4
        assert first_steps(with_sign(shy_walker(walls=[[x, 2, x, 6.4]])), **shy) <= steps
    assert first_steps(with_sign(shy_walker()), sight=3, **shy) <= EAST


def test_an_exit_in_sight_leaves_only_the_position_term():
    shy = weights(0.4, 0.6, 0)
    assert first_steps(shy_walker(20), **shy) == WEST
    assert first_steps(shy_walker(20), sight=3, **shy) <= EAST
    assert first_steps(shy_walker(20, walls=[[0.8, 0.4, 0.8, 8]]), **shy) <= EAST


def test_a_switch_lasts_when_the_sign_is_out_of_sight():
    scenario = with_sign(hall({"walker": at((55, 10))}), 57)
    parameters = {"sight": 1.2, **weights(0, 0, 1)}
    assert (exit_ticks(scenario, 5, **parameters) == 55 * 3).all()
    assert (exit_ticks(scenario | {"signs": {}}, 5, **parameters) != 55 * 3).all()


def test_a_sign_is_solid():
    scenario = with_sign(hall({"all": {"count": 60 * 21 - 22}}))
    assert [50, 10] not in tracks(scenario, 1, 1)[0, 0].tolist()


@pytest.mark.parametrize("others", [0, 11, 25, 40, 55, 75])
def test_speed_falls_with_density(others):
    around = [(40 + x, 10 + y) for x, y in patch(-5, -5, 11, 11) if 0 < x * x + y * y <= 25]
    around.remove((39, 10))
    groups = {"walker": at((40, 10))}
    if others:
        groups["crowd"] = at(*around[:others], **STANDS)

    def wait(**parameters):
        track = tracks(hall(groups), 30, 1, **parameters)[0, :, 0]
        return (track != track[0]).any(axis=1).argmax()

    speed = np.interp((others + 1) / (81 * 0.16), [1, 5], [0.4 / 0.3, 0.15])
    assert wait() == round(0.4 / (speed * 0.1))
    assert wait(**NO_SLOWING) == 3


def overtaking(**slow):
    """A dead end one cell wide. The second person blocks it, and would move after 40 s."""
    groups = {"behind": at((29, 0)), "ahead": at((28, 0), speed=0.01, **slow)}
    return room(30, 1, exits={"west": block(0, 0)}, groups=groups)


@pytest.mark.parametrize("health", [0, 0.4, 1])
def test_swaps_happen_with_the_papers_probability(health):
    scenario = overtaking()
    scenario["groups"]["behind"]["parameters"] = {"health": health}
    scenario["lines"] = {"between": {"from": [11.6, 0], "to": [11.6, 0.4]}}
    simulation = simulation_of(scenario, model(tick=0.01, **NO_SLOWING), max_time=0.3)
    crossed = run_rows(simulation, 4000)["line_step"].reshape(4000, 2) >= 0
    np.testing.assert_array_equal(crossed[:, 0], crossed[:, 1])
    own, target = 2 / 6, 2 / 7
    chance = health * own / (own + target)
    assert crossed.mean() == pytest.approx(chance, abs=3.5 * np.sqrt(chance * (1 - chance) / 4000))


def test_nobody_is_swapped_before_their_reaction_time():
    assert first_steps(overtaking(**STANDS), 20, **NO_SLOWING) == {(0, 0)}
    assert first_steps(overtaking(), 3, **NO_SLOWING) == {(0, 0), (-1, 0)}


def test_who_loses_a_cell_takes_the_next_best():
    scenario = hall({"walker": at((40, 10)), "others": at(*patch(39, 9, 1, 3), **STANDS)})
    assert first_steps(scenario) == {(0, -1), (0, 1)}


def test_in_a_crowd_people_keep_apart_and_move_one_cell_a_tick_at_most():
    scenario = room(12, 12, exits={"out": block(0, 0)}, groups={"all": {"count": 110, "speed": 4}})
    simulation = simulation_of(scenario, model(**NO_SLOWING), max_time=3)
    for history in histories(simulation, ["cell", "exit_step"], 3):
        assert np.abs(np.diff(column_row(simulation, history["cell"]), axis=0)).max() == 1
        for cells, left in zip(history["cell"], history["exit_step"] >= 0, strict=True):
            assert len(set(cells[~left])) == (~left).sum()


@pytest.mark.parametrize("rescale", [False, True])
def test_numpy_gives_the_same_bits(rescale):
    groups = {"most": {"count": 50}, "some": {"count": 20, "parameters": weights(0.4, 0.3, 0.3)}}
    scenario = with_sign(hall(groups, obstacles=[block(20, 4, 2, 12)]))
    parameters = model(rescale=rescale, sight=3, **weights(0.8, 0.1, 0.1))
    simulation = simulation_of(scenario, parameters, max_time=8)
    ours, twins = (run_rows(simulation, 2, backend)["exit_step"] for backend in ("auto", "numpy"))
    assert (ours > 0).any()
    np.testing.assert_array_equal(ours, twins)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("sign_w_pos", 0.5, "sign_w_pos + sign_w_den + sign_w_dir is 0.5"),
        ("w_dir", -0.1, "model.w_dir"),
        ("health", 1.5, "model.health"),
        ("health", np.nan, "model.health"),
        ("k_s", 3, "model.k_s"),
        ("rescale", 2, "model.rescale"),
        ("sight", 1000, "model.sight"),
        ("crawl_density", 1, "larger than free_density"),
        ("tick", 0, "model.tick"),
        ("tick", 0.0125, "whole milliseconds"),
    ],
)
def test_a_bad_parameter_is_refused(key, value, message):
    with pytest.raises(InputError, match=re.escape(message)):
        simulation_of(hall({"walker": at((5, 5))}), model(**{key: value}))


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("groups.minority.parameters.w_den", 0.6, "groups.minority.parameters: w_pos +"),
        ("groups.minority.parameters.health", 2, "groups.minority.parameters.health"),
        ("groups.minority.parameters.helth", 1, "health"),
        ("groups.minority.parameters.sight", 5, "Set model.sight"),
        ("signs.north.area", [17, 11, 18, 12], "signs.north"),  # inside an obstacle
        ("signs.north.floor", "attic", "signs.north.floor"),
    ],
)
def test_a_bad_group_or_sign_is_refused(key, value, message):
    scenario = apply_changes(read_scenario("weights")[0], {key: value})
    with pytest.raises(InputError, match=re.escape(message)):
        simulation_of(scenario, model())


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("model.w_den=0.2", "w_pos + w_den + w_dir is 1.2"),
        ("scenario.signs.north.area=[90,0,90.4,0.4]", "signs.north"),
    ],
)
def test_bad_input_ends_the_command_with_status_2(override, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["scenario=weights", "model=weights", "replicas=1", override]) == 2
    assert message in " ".join(capsys.readouterr().err.split())
    assert not list(tmp_path.iterdir())


def test_a_sign_beside_no_cell_is_refused():
    slit = [[18, 2, 22, 4], [18, 4.05, 22, 6], [18, 4, 19, 5]]
    scenario = hall({"walker": at((5, 5))}, obstacles=slit)
    scenario["signs"] = {"arrow": {"area": [19, 4, 19.4, 4.05]}}
    with pytest.raises(InputError, match=r"signs\.arrow stands beside no cell"):
        simulation_of(scenario, model())


def test_another_models_parameter_in_a_group_is_reported():
    with pytest.warns(InputWarning, match="weights has no k_s") as caught:
        simulation_of(hall({"walker": at((5, 5), parameters={"k_s": 2})}), model())
    assert len(caught) == 1


def test_a_speed_between_whole_ticks_is_reported_and_a_shorter_tick_mends_it():
    scenario = hall({"runner": at((50, 10), speed=3)})
    with pytest.warns(InputWarning, match=r"groups\.runner by 33%.*model\.tick") as caught:
        assert exit_ticks(scenario) == 50
    assert len(caught) == 1
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert exit_ticks(scenario, tick=0.01) / 100 == pytest.approx(20 / 3, rel=0.05)


def test_the_hall_is_fitted_to_test_a():
    ticks = run_rows(simulation_of("weights", model(), criticality=False), 8)["exit_step"]
    assert ticks.shape == (8, 400) and ticks.min() > 0
    assert ticks.max(axis=1).mean() / 10 == pytest.approx(76.3, rel=0.05)


@pytest.mark.parametrize(("test", "paper"), [("a", 76.3), ("b", 79.1), ("c", 74.6), ("d", 79.7)])
def test_each_experiment_empties_the_hall_and_prints_the_papers_time(
    test, paper, capsys, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    assert main([f"+experiment=weights_{test}", "replicas=1"]) == 0
    assert str(paper) in capsys.readouterr().out.split("gpusim")[-1]
