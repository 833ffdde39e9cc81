import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import LineString, affinity, box

from gpusim.base.errors import InputError, InputWarning
from gpusim.grid import build_grid, walking_distance
from gpusim.grid.cells import DISTANCE_UNIT, UNREACHABLE

from .plans import cell_at, check_invariants, cut_corridor, one_floor, switchback

HALL = box(0, 0, 8, 8)
CORNER = box(0, 0, 0.4, 0.4)
coordinate = st.floats(0.5, 7.5).map(lambda x: round(x, 2))
# Random walls may leave a crack.
closes_gaps = pytest.mark.filterwarnings("ignore:.*the grid closes:gpusim.base.errors.InputWarning")


def test_a_plan_on_whole_cells_is_exact():
    floor = box(0, 0, 8, 4.8) - box(2, 0, 2.4, 3.2) - box(4.4, 1.2, 6, 2)
    grid = build_grid(one_floor(floor, box(7.6, 2, 8, 3.2)))
    centres = grid.centres(np.arange(grid.cells)).T
    assert (grid.walkable == shapely.contains_xy(floor, *centres)).all()
    assert ((grid.exit_of == 0) == shapely.contains_xy(box(7.6, 2, 8, 3.2), *centres)).all()
    assert not len(grid.moved_cells)
    check_invariants(grid)


@pytest.mark.parametrize("by", [(0.13, -7.77), (-368_412.37, 5_680_321.91)])
def test_shifting_a_plan_changes_nothing(by):
    shapes = [HALL - box(3, 0, 3.1, 3) - box(3, 4, 3.1, 8) - box(5, 5, 5.2, 7), box(7.7, 2, 8, 3)]
    here = build_grid(one_floor(*shapes))
    there = build_grid(one_floor(*(affinity.translate(shape, *by) for shape in shapes)))
    assert np.array_equal(here.step_kind, there.step_kind)
    assert np.array_equal(here.exit_distance, there.exit_distance)


@closes_gaps
@given(coordinate, coordinate, st.integers(0, 179), st.sampled_from([0, 0.01, 0.1, 0.3]))
def test_any_wall_seals(x, y, angle, thickness):
    wall = affinity.rotate(LineString([(x - 20, y), (x + 20, y)]), angle)
    floor, walls = (HALL - wall.buffer(thickness / 2), []) if thickness else (HALL, [wall])
    grid = build_grid(one_floor(floor, HALL, walls=walls))
    cells = np.flatnonzero(grid.walkable)
    normal = (-math.sin(math.radians(angle)), math.cos(math.radians(angle)))
    side = (grid.sites(np.arange(grid.cells)) - (x, y)) @ normal > 0
    assert side[cells].any() and not side[cells].all()
    assert (side[grid.neighbours(cells)] == side[cells, None]).all()


@closes_gaps
@given(st.lists(st.tuples(coordinate, coordinate, coordinate, coordinate), max_size=6))
def test_no_step_meets_a_wall_in_a_jumble(items):
    walls = [LineString([item[:2], item[2:]]) for item in items[::2] if item[:2] != item[2:]]
    blocks = [box(x, y, x + w / 4, y + h / 20) for x, y, w, h in items[1::2]]
    grid = build_grid(
        one_floor(HALL - shapely.union_all([*blocks, box(9, 9, 10, 10)]), CORNER, walls=walls)
    )
    check_invariants(grid)
    cells = np.flatnonzero(grid.walkable)
    for targets in grid.neighbours(cells).T:
        steps = shapely.linestrings(np.stack([grid.sites(cells), grid.sites(targets)], axis=1))
        assert not any(shapely.intersects(steps, one).any() for one in walls + blocks)


@pytest.mark.parametrize("x", [3.0, 3.3, 3.35, 3.4, 3.55])
def test_a_thin_wall_eats_no_cells(x):
    grid = build_grid(one_floor(HALL - box(x, 0, x + 0.1, 8), CORNER))
    assert grid.walkable.sum() == 400


def test_distances_are_euclidean_in_all_directions():
    grid = build_grid(one_floor(box(0, 0, 30, 30), box(14.8, 14.8, 15.2, 15.2)))
    cells = np.flatnonzero(grid.walkable)
    exact = np.hypot(*(grid.centres(cells) - 15).T) / 0.4 * DISTANCE_UNIT
    assert np.abs(grid.exit_distance[0, cells] - exact).max() <= 0.51


def test_distances_bend_round_a_corner():
    grid = build_grid(one_floor(box(0, 0, 30, 30) - box(0, 10, 10, 30), CORNER))
    cells = np.flatnonzero(grid.walkable)
    x, y = grid.centres(cells).T
    hidden = y > x
    exact = math.hypot(9.8, 9.8) + np.hypot(x - 10, y - 10)
    found = grid.exit_distance[0, cells] * 0.4 / DISTANCE_UNIT
    assert found[hidden & (y > 10)] == pytest.approx(exact[hidden & (y > 10)], rel=0.02)


def test_other_exits_are_floor():
    grid = build_grid(one_floor(box(0, 0, 4, 0.4), CORNER, box(2, 0, 2.4, 0.4)))
    assert grid.exit_distance[0, cell_at(grid, 3.8, 0.2)] == 9 * DISTANCE_UNIT


def test_the_solver_keeps_to_passable_cells_and_its_limit():
    grid = build_grid(one_floor(HALL, CORNER))
    x, y = grid.centres(np.arange(grid.cells)).T
    source = np.array([cell_at(grid, 0.2, 4.2)])
    field = walking_distance(grid, source, passable=np.abs(x - y) > 0.1)
    assert ((field < UNREACHABLE) == (grid.walkable & (y - x > 0.1))).all()
    near = walking_distance(grid, source, limit=5.5) < UNREACHABLE
    assert (near == (grid.walkable & (np.hypot(x - 0.2, y - 4.2) < 2.2))).all()


def test_wall_distance():
    grid = build_grid(one_floor(HALL - box(4, 4, 4.4, 4.4), CORNER, walls=[[(0, 2), (2, 2)]]))
    expected = {(0.2, 6.2): 1, (1.0, 6.2): 3, (4.6, 4.6): 2**0.5, (5.0, 4.6): 5**0.5, (1.4, 2.2): 1}
    for point, cells in expected.items():
        found = grid.wall_distance[cell_at(grid, *point)] / DISTANCE_UNIT
        assert found == pytest.approx(cells, rel=0.02)


def test_a_floor_link_costs_nothing():
    cut = build_grid(cut_corridor())
    whole = build_grid(one_floor(box(0, 0, 12, 2), box(0, 0, 0.4, 2)))
    check_invariants(cut)
    cells = np.flatnonzero(cut.walkable)
    twins = np.array([cell_at(whole, *centre) for centre in cut.centres(cells)])
    assert sorted(twins) == list(np.flatnonzero(whole.walkable))
    assert np.array_equal(cut.exit_distance[0, cells], whole.exit_distance[0, twins])
    assert np.array_equal(cut.wall_distance[cells], whole.wall_distance[twins])
    assert np.allclose(cut.centres(cut.neighbours(cells)), whole.centres(whole.neighbours(twins)))


def test_a_switchback_is_walked_round_its_rail():
    grid = build_grid(switchback())
    check_invariants(grid)
    assert [layer.name for layer in grid.layers] == ["ground", "upper", "stair"]
    assert not grid.walkable[[cell_at(grid, 5, 3, layer) for layer in (0, 1)]].any()
    ((bottom, top),) = grid.stair_ends
    assert np.allclose(grid.centres(bottom), [(4.2, 2.2), (4.2, 2.6), (4.2, 3.0)])
    assert walking_distance(grid, bottom)[top].min() == 15 * DISTANCE_UNIT


def passable_without(grid, steps, start):
    """Whether the exit is reached from a cell by other steps than these."""
    banned, seen, queue = set(steps.tolist()), {start}, [start]
    for cell in queue:
        for d, target in enumerate(grid.neighbours(np.array(cell)).tolist()):
            if cell * 8 + d not in banned and target not in seen:
                seen.add(target)
                queue.append(target)
    return (grid.exit_of[queue] >= 0).any()


@given(coordinate, coordinate)
def test_nobody_slips_through_a_line(left, right):
    grid = build_grid(one_floor(HALL, CORNER, lines=[[(0, left), (8, right)]]))
    (steps,) = grid.line_steps
    assert not passable_without(grid, steps, cell_at(grid, 4, 7.9))
    back = grid.neighbours(steps // 8)[np.arange(len(steps)), steps % 8] * 8 + (steps % 8 ^ 2)
    assert sorted(back) == list(steps)


@pytest.mark.parametrize("floor", ["upper", "stair"])
@pytest.mark.parametrize(("width", "x", "y"), [(1.2, 4, 2), (1.1, 4.2, 2.25), (0.7, 3.9, 2.05)])
def test_a_line_along_a_stairs_edge_counts(floor, width, x, y):
    line = [(x, y + width), (x, y + 2 * width)]
    grid = build_grid(switchback(width, x, y, lines=[(floor, line)]))
    start = cell_at(grid, 1, 7, layer=1)
    assert passable_without(grid, np.array([]), start)
    assert not passable_without(grid, grid.line_steps[0], start)


def test_a_line_before_an_exit_outside_the_outline_counts():
    grid = build_grid(one_floor(HALL, box(8, 2, 9, 3.2), lines=[[(8, 0), (8, 8)]]))
    assert not passable_without(grid, grid.line_steps[0], cell_at(grid, 1, 1))


def test_a_line_that_nobody_can_cross_is_warned_of():
    with pytest.warns(InputWarning, match="lines.count"):
        build_grid(one_floor(HALL, CORNER, lines=[[(20, 0), (20, 8)]]))


def test_a_stair_that_joins_nothing_is_refused():
    scenario = cut_corridor()
    upper = replace(scenario.floors[1], walkable=box(9, 0, 12, 2))
    with pytest.raises(InputError, match=r"test.yaml: stairs.stair.top joins no cell"):
        build_grid(replace(scenario, floors=(scenario.floors[0], upper)))


@pytest.mark.parametrize("area", [box(9, 0, 10, 1), CORNER])
def test_an_exit_without_a_cell_is_refused(area):
    with pytest.raises(InputError, match=r"exits.e1 gets no cell"):
        build_grid(one_floor(HALL, CORNER, area))


def test_plans_past_the_limits_are_refused():
    with pytest.raises(InputError, match="in metres"):
        build_grid(one_floor(box(0, 0, 50_000, 30_000), CORNER))
    with pytest.raises(InputError, match="200 exits are too many"):
        build_grid(one_floor(box(0, 0, 1200, 1200), *(box(x, 0, x + 1, 1) for x in range(200))))
