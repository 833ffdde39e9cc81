from dataclasses import replace

import numpy as np
import pytest
from shapely import box

from gpusim.base.errors import InputError, InputWarning
from gpusim.grid import build_grid, placement_order, start_cells

from .plans import group, one_floor

HALL, EXIT = box(0, 0, 8, 4), box(0, 0, 0.4, 0.8)


def starts(*groups, floor=HALL, exits=(EXIT,), walls=()):
    scenario = one_floor(floor, *exits, walls=walls, groups=groups)
    grid = build_grid(scenario)
    return grid, start_cells(scenario, grid)


def standing(*positions, name="fixed"):
    return group(name, count=len(positions), positions=positions)


def test_areas_hold_their_cells_but_no_exits():
    _, (anywhere, corner) = starts(group(count=198), group(area=box(-5, -5, 0.8, 1.2)))
    assert (len(anywhere), len(corner)) == (198, 4)
    assert anywhere.dtype == np.int32


def test_more_people_than_cells():
    with pytest.raises(InputError, match=r"groups.all has 199 people, but room for 198"):
        starts(group(count=199))


def test_a_sealed_room_is_an_error_however_small():
    closet = [[(7.2, 4), (7.2, 3.6), (8, 3.6)]]
    with pytest.raises(InputError, match=r"no way out from the space at \(7.4, 3.8\) on 'ground'"):
        starts(group(), walls=closet)
    with pytest.raises(InputError, match="no way out"):
        starts(standing((7.5, 3.9)), walls=closet)
    assert len(starts(group(area=box(0, 0, 4, 4)), walls=closet)[1][0]) == 98


def test_a_named_exit_must_be_reachable():
    plan = {"exits": (EXIT, box(7.6, 0, 8, 1)), "walls": [[(4, 0), (4, 4)]]}
    starts(group(), **plan)
    with pytest.raises(InputError, match="no way to exit 'e1'"):
        starts(group(route="e1"), **plan)


def test_slivers_are_left_out_with_one_warning():
    floor = HALL | box(8, 2, 9.2, 2.05) | box(9.2, 2, 10, 2.4)
    with pytest.warns(InputWarning, match=r"2 cell\(s\)") as caught:
        _, cells = starts(group("a"), group("b"), floor=floor)
    assert len(caught) == 1
    assert [len(one) for one in cells] == [198, 198]
    with pytest.raises(InputError, match="no way out"):
        starts(group(), floor=floor | box(9.2, 0, 12, 4))


def test_positions_keep_their_order_and_their_side_of_a_wall():
    people = standing((6.1, 1.1), (4.05, 1.0), (4.15, 1.0), (8, 4), (0.2, 0.6))
    grid, (cells,) = starts(people, walls=[[(4.1, 0), (4.1, 2.8)]])
    assert np.allclose(grid.centres(cells[:4]), [(6.2, 1), (3.8, 1), (4.2, 1), (7.8, 3.8)])
    assert grid.exit_of[cells[4]] == -1


def test_people_on_one_spot_spread_to_the_nearest_cells():
    grid, cells = starts(standing(*[(2.2, 2.2)] * 5), standing(*[(2.2, 2.2)] * 4, name="more"))
    cells = np.concatenate(cells)
    assert len(set(cells)) == 9
    assert np.abs(grid.centres(cells) - 2.2).max() < 0.41


def test_bad_positions():
    with pytest.raises(InputError, match=r"\(9, 1\), outside"):
        starts(standing((9, 1)))
    with pytest.raises(InputError, match="more people than cells"):
        starts(standing(*[(0.5, 0.5)] * 3), floor=box(0, 0, 0.8, 0.8))


def test_placement_order_and_overlap():
    left, middle = box(2, 0, 4, 4), box(3.2, 0, 5.6, 4)  # 50 and 60 cells, 20 in both
    groups = [group("b", count=40, area=middle), group("a", count=30, area=left), standing((7, 1))]
    scenario = one_floor(HALL, EXIT, groups=groups)
    cells = start_cells(scenario, build_grid(scenario))
    assert placement_order(scenario, cells) == [2, 1, 0]
    crowded = replace(scenario, groups=(replace(groups[0], count=41), *groups[1:]))
    with pytest.raises(InputError, match="only 40 free cells beside a"):
        placement_order(crowded, cells)
