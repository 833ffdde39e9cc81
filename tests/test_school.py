"""The reconstructed school against the paper's simulation of it."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import gpusim
from gpusim.base.constants import CELL_SIZE
from gpusim.cli.main import main
from gpusim.grid.build import build_grid
from gpusim.scenario import load_scenario


def simulate(scenario, *, replicas, seed=0):
    results = gpusim.run(
        scenario, "fast_published", replicas=replicas, seed=seed, max_time=200, criticality=False
    )
    assert results.unfinished == 0
    return results


@pytest.fixture(scope="module")
def first_drill():
    return simulate("school", replicas=300)


def test_first_drill_matches_the_papers_simulation(first_drill):
    total = first_drill.statistics("total")
    assert total.mean == pytest.approx(62.2, abs=2)
    assert 1 <= total.sd <= 2.5
    assert first_drill.statistics("floor/second").mean == pytest.approx(44.6, abs=2)


def test_everyone_from_upstairs_is_counted_as_they_leave_the_second_floor(first_drill):
    groups = load_scenario("school").groups
    upstairs = np.array([group.floor != "first" for group in groups])[first_drill.group_index]
    assert (np.isfinite(first_drill.lines["second_floor_stair"]) == upstairs).all()
    times = first_drill.values
    # Now and then a child first strays off the floor onto the stair that leads up.
    lead = times("line/second_floor_stair/first") - times("floor/second/first")
    assert (lead >= 0).all()
    assert (lead == 0).mean() > 0.99
    # A line keeps a person's first crossing; a floor also counts who steps back and leaves again.
    assert (times("line/second_floor_stair") <= times("floor/second")).all()


def test_annex_matches_the_papers_simulation():
    total = simulate("school_annex", replicas=50).statistics("total")
    assert total.mean == pytest.approx(56.0, abs=2)


def test_second_drill_adds_one_usual_class_in_an_empty_room_and_nothing_else():
    first, second = load_scenario("school"), load_scenario("school_second_drill")
    assert sum(group.count for group in first.groups) >= 80
    *others, pupils, teacher = second.groups
    labels = {"name": first.name, "source": first.source, "description": first.description}
    assert replace(second, groups=tuple(others), **labels) == first

    usual = {group.name: group for group in first.groups}
    for added, name in (pupils, "class_2"), (teacher, "teacher_2"):
        assert added == replace(usual[name], name=added.name, area=pupils.area)
    neighbours = [group.area for group in first.groups if group.floor == "second"]
    assert pupils.area.intersection(shapely.union_all(neighbours)).area == 0


@pytest.mark.parametrize("name", ["school", "school_annex"])
def test_plan_rasterises_exactly(name):
    scenario = load_scenario(name)
    areas = [floor.walkable for floor in scenario.floors] + [one.area for one in scenario.stairs]
    walls = [wall for layer in scenario.floors + scenario.stairs for wall in layer.walls]
    exits = [one.area for one in scenario.exits]
    in_cells = shapely.get_coordinates(areas + walls + exits) / CELL_SIZE
    np.testing.assert_allclose(in_cells, in_cells.round(), atol=1e-9)

    grid = build_grid(scenario)
    assert grid.walkable.sum() * CELL_SIZE**2 == pytest.approx(shapely.area(areas).sum())
    lanes = [len(opening.cells) for opening in grid.openings]
    assert lanes == pytest.approx([opening.width / CELL_SIZE for opening in grid.openings])


@pytest.mark.parametrize(
    ("experiment", "expected"),
    [
        ("school_calibration", ["fitted", "65.4", "62.2", "28.5", "25"]),
        ("school_second_drill", ["predicted", "69.9", "67.7", "12.3", "24"]),
        ("school_annex", ["fitted", "60.5", "56.5", "16.2"]),
    ],
)
def test_experiment_prints_the_drill_and_the_paper(
    experiment, expected, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    assert main([f"+experiment={experiment}", "replicas=2"]) == 0
    printed = capsys.readouterr().out
    assert [text for text in ["reconstruction", *expected] if text not in printed] == []
