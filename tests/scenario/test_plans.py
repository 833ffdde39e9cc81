"""Text and WKT plans."""

import numpy as np
import pytest
import shapely
from scipy import ndimage

from gpusim.base.constants import CELL_SIZE
from gpusim.base.errors import InputError
from gpusim.scenario import load_scenario, parse_scenario, scenario_to_mapping
from gpusim.scenario.plans import READERS, read_plan
from gpusim.scenario.plans.plan import Plan, Start


@pytest.fixture
def plan_file(tmp_path):
    def plan_file(text, name="plan.txt"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return plan_file


@pytest.mark.parametrize("seed", range(20))
def test_a_text_plan_covers_exactly_its_cells(plan_file, tmp_path, seed):
    cells = np.random.default_rng(seed).choice(list("#..E"), size=(9 + seed, 14))
    path = plan_file("\n".join(map("".join, cells)))
    scenario = load_scenario({"floors": {"a": {"plan": path}}, "groups": {"g": {"count": 1}}})
    rows, columns = np.indices(cells.shape)
    x, y = (columns + 0.5) * CELL_SIZE, (len(cells) - rows - 0.5) * CELL_SIZE

    walkable = scenario.floors[0].walkable
    assert walkable.is_valid
    assert (shapely.contains_xy(walkable, x, y) == (cells != "#")).all()
    assert walkable.area == pytest.approx((cells != "#").sum() * CELL_SIZE**2)
    labels, count = ndimage.label(cells == "E")  # numbered in reading order
    assert [one.name for one in scenario.exits] == [f"exit_{i + 1}" for i in range(count)]
    for number, one in enumerate(scenario.exits, 1):
        assert (shapely.contains_xy(one.area, x, y) == (labels == number)).all()
    stored = scenario_to_mapping(scenario)
    assert parse_scenario(stored, folder=tmp_path, source="scenario") == scenario


def test_exit_numbers_run_on_across_floors(plan_file):
    floor = {"plan": plan_file("E.E")}
    keys = {"floors": {"a": floor, "b": floor}, "groups": {"g": {"floor": "a", "count": 1}}}
    exits = load_scenario(keys).exits
    assert {one.name: one.floor for one in exits} == {
        "exit_1": "a",
        "exit_2": "a",
        "exit_3": "b",
        "exit_4": "b",
    }
    with pytest.raises(InputError, match="exit_2: an exit in a plan file has this name"):
        load_scenario(keys | {"exits": {"exit_2": {"floor": "a", "area": [0, 0, 1, 1]}}})


def test_blank_lines_trailing_spaces_and_letter_case_change_nothing(plan_file):
    assert read_plan(plan_file("\n\n#e# \n...\n\n", "A.TXT")) == read_plan(plan_file("#E#\n..."))


def test_ten_million_cells_load(plan_file):
    (hall,) = read_plan(plan_file(("." * 4000 + "\n") * 2500)).walkable
    assert hall.equals(shapely.box(0, 0, 1600, 1000))


def test_a_wkt_plan_has_floor_and_thin_walls(plan_file):
    text = "SRID=1;geometrycollection (polygon z ((0 0 1, 4 0 1, 4 3 1, 0 0 1)),\n"
    plan = read_plan(plan_file(text + "linestring z (2 0 1, 2 1 1))\n", "a.wkt"))
    assert [part.wkt for part in plan.walkable] == ["POLYGON ((0 0, 4 0, 4 3, 0 0))"]
    assert [part.wkt for part in plan.walls] == ["LINESTRING (2 0, 2 1)"]


def test_a_new_reader_brings_its_start_areas(monkeypatch):
    floor, door, start = (shapely.box(0, 0, side, side) for side in (9, 1, 4))
    plan = Plan(walkable=(floor,), exits=(door,), starts=(Start(area=start),))
    monkeypatch.setitem(READERS, ".new", lambda path, options: plan)
    scenario = load_scenario({"floors": {"a": {"plan": "a.new"}}, "groups": {"g": {"count": 1}}})
    assert scenario.groups[0].area == start


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.txt", "\n###\n#x#", "line 3, column 2: unknown character 'x'"),
        ("a.txt", "###\n#.", "line 2: has 2 cells"),
        ("a.txt", " \n", "is empty"),
        ("a.txt", "###", "no walkable area"),
        ("a.txt", ("#." * 400 + "\n" + ".#" * 400 + "\n") * 400, "corners"),
        ("a.wkt", "", "cannot be read as WKT"),
        ("a.wkt", "POLYGON ((0 0, 4 0, 4 3))", "closed"),
        ("a.wkt", "POLYGON ((0 0, 4 0, 4 3, 0 0)) POINT (1 1)", "one shape or collection"),
        ("a.wkt", "POLYGON ((0 0, 4 nan, 4 3, 0 0))", "coordinates must be numbers"),
        ("a.wkt", "GEOMETRYCOLLECTION (" * 100_000, "nests deeper"),
        ("a.wkt", "POINT (1 1)", "holds a Point"),
        ("a.doc", "", "unknown plan format"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_plans_are_refused(plan_file, name, text, message):
    keys = {"floors": {"a": {"plan": plan_file(text, name)}}, "groups": {"g": {"count": 1}}}
    with pytest.raises(InputError, match=rf"floors\.a.*{message}"):
        load_scenario(keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"exits": {"exit_1": {"floor": "b", "closed": True}}}, "exit_1 is drawn on 'a'"),
        ({"exits": {"exit_1": None}}, "exit_1: a drawn exit cannot be removed"),
        ({"groups": {"g": {"floor": "a", "count": 1, "area": "start_1"}}}, "no plan has a start"),
    ],
)
def test_slips_about_what_is_drawn_are_refused(tmp_path, keys, message):
    (path := tmp_path / "a.txt").write_text("E...")
    floors = {"a": {"plan": path}, "b": {"plan": path}}
    with pytest.raises(InputError, match=message):
        load_scenario({"floors": floors, "groups": {"g": {"floor": "a", "count": 1}}} | keys)


def test_a_drawn_exit_can_loop(tmp_path):
    (path := tmp_path / "a.txt").write_text(".........E\n" * 3)
    keys = {"floors": {"a": {"plan": path}}, "groups": {"g": {"count": 1}}, "duration": 10}
    assert load_scenario(keys | {"exits": {"exit_1": {"loops": True}}}).exits[0].loops
