"""Time in jam, jam area and the maps, for people who stand for a known time."""

from threading import Event

import numpy as np
import pytest

from gpusim.engine import select_backend
from gpusim.rules.measure.criticality import PRESENCE_UNIT, tiles_of
from tests.routes.plans import DIRECT, at, door
from tests.support import block, column_row, room, run_rows, simulation_of


def waiting(until, model=DIRECT, *, criticality=True, **traits):
    """Two people, in cells 4 and 5, stand at a door until it opens. The exit is in cell 8."""
    groups = {"pair": at((4, 0), (5, 0), v_max=1, **traits)}
    scenario = room(9, 1, exits={"out": block(8, 0)}, groups=groups)
    scenario["doors"] = {"inner": door(6, 0, 1, opens_at=until)}
    return simulation_of(scenario, model, criticality=criticality)


def batch_of(simulation, backend, replicas=1):
    return select_backend(backend, threads=1).load(simulation).run(range(replicas), Event())


# At a cell a second, a 10 s window stays under 0.2 m/s until it holds five steps. The first
# person leaves with their third step, at 33 s, and is last seen at 32 s. The second starts a
# second later and needs four steps, so is last seen at 34 s.
JAM_TIMES = [34, 32]


def test_the_whole_spell_counts_as_time_in_jam(backend):
    rows = run_rows(waiting(30), 1, backend)
    assert rows["exit_step"].tolist() == [[35, 33]]
    assert rows["jam_time"].tolist() == [JAM_TIMES]


def test_a_wait_shorter_than_jam_seconds_is_no_jam(backend):
    assert not run_rows(waiting(5), 1, backend)["jam_time"].any()
    assert not run_rows(waiting(30, DIRECT | {"jam_seconds": 40}), 1, backend)["jam_time"].any()


def test_time_before_the_reaction_is_no_jam(backend):
    rows = run_rows(waiting(30, reaction_time=12), 1, backend)
    assert rows["jam_time"].tolist() == [[seconds - 12 for seconds in JAM_TIMES]]


@pytest.mark.parametrize(("speed", "is_jammed"), [(0.1, True), (0.3, False)])
def test_a_jam_is_below_the_jam_speed(speed, is_jammed, backend):
    scenario = room(21, 1, exits={"out": block(20, 0)}, groups={"one": at((0, 0), speed=speed)})
    simulation = simulation_of(scenario, {"name": "floor_field", "k_s": 20, "k_d": 0})
    rows = run_rows(simulation, 1, backend)
    expected = rows["exit_step"][0, 0] * simulation.step_seconds * is_jammed
    assert rows["jam_time"][0, 0] == pytest.approx(expected, abs=1.3 * is_jammed)


def test_a_jam_belongs_to_the_door_that_its_people_are_bound_for(backend):
    """The first is past the door from 31 s on, and the second from 33 s."""
    batch = batch_of(waiting(30), backend, replicas=3)
    at_door, at_exit = [0] + [2] * 30 + [1, 1, 0, 0], [0] * 31 + [1] * 4
    series = np.column_stack([at_exit, at_door])
    assert (batch.totals["jam_series"][:35, :, 0] == 3 * series).all()
    assert (batch.totals["jam_series"][:35, :, 1] == 3 * series**2).all()
    assert not batch.totals["jam_series"][35:].any()
    assert batch.rows["jam_integral"].tolist() == [[4, 62]] * 3
    assert batch.rows["jam_duration"].tolist() == [[4, 32]] * 3
    assert batch.rows["jam_peak"].tolist() == [[1, 2]] * 3


def test_maps_hold_each_tiles_mean_peak_and_time_in_jam(backend):
    simulation = waiting(30)
    # Where the two are at each of the 35 readings.
    columns = np.array([4] * 32 + [5, 6, 7] + [5] * 31 + [6, 7])
    cells = np.flatnonzero(simulation.grid.walkable)
    assert column_row(simulation, cells)[:, 0].tolist() == list(range(9))
    tile_of, places = tiles_of(simulation.grid)
    tiles = tile_of[cells][columns]
    seen = np.bincount(tiles, minlength=len(places))
    by_second = np.zeros((35, len(places)), int)
    np.add.at(by_second, ([*range(35), *range(33)], tiles), 1)

    mean, peak, jam = batch_of(simulation, backend).totals["tile_sums"][..., 0].T
    assert mean.tolist() == (seen * PRESENCE_UNIT // 35).tolist()
    assert peak.tolist() == by_second.max(axis=0).tolist()
    assert jam.tolist() == by_second[1:].sum(axis=0).tolist()


def test_measuring_changes_nobodys_walk(backend):
    on, off = (
        run_rows(waiting(12, "floor_field", criticality=one, route="local_quickest"), 3, backend)
        for one in (True, False)
    )
    assert (on["exit_step"] == off["exit_step"]).all()
    assert on["jam_time"].all()
    assert off["jam_time"].size == 0
