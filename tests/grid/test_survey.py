import warnings
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import LineString, Point, affinity, box

from gpusim.base.errors import InputWarning
from gpusim.grid import build_grid
from gpusim.grid.survey.findings import survey
from gpusim.scenario import load_scenario
from gpusim.scenario.description import Door, Gate

from .plans import cut_corridor, group, lanes_out, one_floor

HALL, EXIT = box(0, 0, 12, 8), box(0, 0, 0.4, 1.2)
TWO_ROOMS = HALL - box(6, 0, 6.4, 2) - box(6, 2.9, 6.4, 8)


def losses(found):
    return [
        (x.what, *(round(value, 1) for value in x.position)) for x in found.changes if not x.gridded
    ]


def test_a_plan_on_whole_cells_has_no_changes():
    found = survey(cut_corridor())
    assert not found.changes and not found.problems
    assert [layer.cells for layer in found.layers] == [50, 50, 50]
    assert found.longest.length == pytest.approx(11.6)
    assert list(found.grid.layer_of(found.longest.cells[[0, 15, -1]])) == [1, 2, 0]


def test_losses_are_reported_in_the_users_coordinates():
    floor = (TWO_ROOMS | box(6, 5, 6.4, 5.22)) | box(12, 4, 16, 4.22)
    scenario = one_floor(*(affinity.translate(one, -1000, 5e6) for one in (floor, EXIT)))
    with pytest.warns(InputWarning, match=r"closes 2 narrow gap\(s\), the widest 0.22 m") as caught:
        found = survey(scenario)
    assert len(caught) == 1
    *closed, dropped = sorted(losses(found))
    assert dropped[0] == "dropped" and box(-988, 5e6 + 4, -984, 5e6 + 4.22).covers(
        Point(dropped[1:])
    )
    assert closed == [
        ("closed", -993.8, 5_000_005.1),
        ("closed", -986.0, 5_000_004.1),
    ]


def test_a_shallow_recess_is_no_loss():
    assert not losses(survey(one_floor(HALL | box(3, 8, 4, 8.1) | box(6, 8, 6.25, 8.1), EXIT)))


def test_only_what_the_grid_seals_is_cut_off():
    floor = HALL | box(12, 2, 13.2, 2.05) | box(13.2, 2, 14, 2.4)
    found = survey(one_floor(floor, EXIT, walls=[[(0, 6), (2, 6), (2, 8)]], groups=[group()]))
    assert [part.area for part in found.layers[0].unreachable] == pytest.approx([4, 0.32])
    assert [x for x in losses(found) if x[0] == "cut off"] == [("cut off", 13.6, 2.2)]
    assert "groups.all has no way out" in found.problems[0]


def test_a_door_is_listed_once_and_may_trap_people():
    door = Door(name="inner", floor="ground", segment=LineString([(6.1, 2), (6.1, 2.9)]))
    scenario = replace(one_floor(TWO_ROOMS, EXIT, groups=[group()]), doors=(door,))
    found = survey(scenario)
    (width,) = (one for one in found.widths if one.drawn == pytest.approx(0.9))
    assert (width.name, width.lanes, width.gridded) == ("inner", 3, pytest.approx(0.9))
    assert not found.problems
    closed = survey(replace(scenario, doors=(replace(door, gate=Gate(closes_at=0)),)))
    assert "closed doors" in closed.problems[0]
    assert closed.longest.length < found.longest.length


@settings(max_examples=10)
@given(st.sampled_from([0.7, 0.9, 1.2, 1.6]), st.integers(0, 7), st.integers(5, 85))
def test_a_slanted_door_is_reported_with_the_lanes_that_it_has(width, offset, angle):
    y = 3 + offset / 20
    shapes = HALL - box(6, 0, 6.1, y) - box(6, y + width, 6.1, 8), box(11.4, 0, 12, 8)
    found = survey(one_floor(*(affinity.rotate(one, angle, origin=(2, 4)) for one in shapes)))
    (door,) = (one for one in found.widths if one.drawn == pytest.approx(width))
    assert door.lanes == lanes_out(found.grid, 2, 4)


@pytest.mark.parametrize("name", ["school", "hall", "stadium"])
def test_shipped_scenarios_draw_no_warning(name):
    with warnings.catch_warnings(action="error", category=InputWarning):
        build_grid(load_scenario(name))


def test_a_door_with_ragged_jambs_is_listed_once():
    jambs = box(0, 4, 3, 4.15) | box(3.9, 4, 12, 4.15)
    for x in (3, 3.875):
        jambs |= box(x, 4, x + 0.025, 4.025) | box(x, 4.1, x + 0.025, 4.125)
    found = survey(one_floor(HALL - jambs, EXIT))
    (door,) = [one for one in found.widths if one.drawn < 1]
    assert door.gridded == pytest.approx(0.85)
