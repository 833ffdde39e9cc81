"""DXF plans, and the floor that loose walls enclose."""

import math

import ezdxf
import numpy as np
import pytest
import shapely
from shapely import affinity

from gpusim.base.errors import InputError, InputWarning
from gpusim.scenario import load_scenario, parse_scenario, read_scenario, scenario_to_mapping
from gpusim.scenario.changes import apply_changes

pytestmark = pytest.mark.filterwarnings("error::gpusim.base.errors.InputWarning")
OPEN_ROOM = [(0, 4), (0, 0), (10, 0), (10, 8), (0, 8), (0, 5.2)]


class Sketch:
    def __init__(self, folder):
        self.path = folder / "plan.dxf"
        self.document = ezdxf.new(units=6)
        self.model = self.document.modelspace()

    def box(self, layer, *bounds):
        corners = shapely.box(*bounds).exterior.coords[:-1]
        self.model.add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})

    def lines(self, layer, points):
        for index in range(len(points) - 1):
            self.model.add_line(*points[index : index + 2], dxfattribs={"layer": layer})

    def room(self):
        self.box("jps-walkablearea", 0, 0, 10, 8)
        self.box("jps-exits", 0, 4, 0.4, 5.2)
        return self

    def load(self, keys=(), **options):
        self.document.saveas(self.path)
        return self.reload(keys, **options)

    def reload(self, keys=(), **options):
        floors = {"a": {"plan": {"file": self.path, **options}}}
        return load_scenario({"floors": floors, "groups": {"g": {"count": 1}}, **dict(keys)})


@pytest.fixture
def sketch(tmp_path):
    return Sketch(tmp_path)


def test_usual_layers_bring_exits_people_and_routes(sketch):
    sketch.box("WalkableArea", 0, 0, 10, 8)
    sketch.box("WalkableArea", 8, 6, 9, 7)
    sketch.box("JPS-Obstacles", 4, 4, 6, 6)
    sketch.box("exits", 0, 4, 0.4, 5.2)
    sketch.lines("exits", [(10, 1), (10, 2)])
    sketch.box("jps-distributions", 1, 1, 3, 3)
    sketch.box("furniture", -500, 0, 900, 900)
    sketch.lines("jps-journeys", [(2, 2), (10, 1.5)])
    note = {"layer": "jps-parameters", "insert": (2, 2)}
    sketch.model.add_mtext("number=7\\Pradius=0.2", dxfattribs=note)
    scenario = sketch.load({"groups": None})
    assert scenario.floors[0].walkable.area == 75
    assert [one.area.bounds for one in scenario.exits] == [(0, 4, 0.4, 5.2), (9.8, 1, 10.2, 2)]
    (group,) = scenario.groups
    assert (group.count, group.route, group.area.bounds) == (7, "exit_2", (1, 1, 3, 3))


def test_curves_and_hatches_keep_their_areas(sketch):
    layer, model = {"layer": "obstacles"}, sketch.room().model
    model.add_circle((-2, 2), 1, dxfattribs=layer | {"extrusion": (0, 0, -1)})
    model.add_ellipse((7, 2), (2, 0), 0.5, dxfattribs=layer)
    model.add_lwpolyline([(1, 7, 1), (3, 7, 0)], format="xyb", close=True, dxfattribs=layer)
    model.add_arc((5, 6), 1, 0, 180, dxfattribs=layer)
    sketch.lines("obstacles", [(4, 6), (6.005, 6)])
    model.add_hatch(dxfattribs=layer).paths.add_polyline_path([(7, 5), (9, 5), (9, 6), (7, 6)])
    model.add_spline([(1, 4), (2, 4.5), (3, 4)], dxfattribs=layer)
    (floor,) = sketch.load().floors
    assert 80 - floor.walkable.area == pytest.approx(4 * math.pi + 2, rel=0.01)
    assert not shapely.contains_xy(floor.walkable, [2, 2, 5], [2, 6.5, 6.5]).any()
    assert floor.walls[0].distance(shapely.Point(2, 4.5)) < 0.005


def test_blocks_nest_scale_mirror_and_pass_their_layer_on(sketch):
    inner, outer = (sketch.room().document.blocks.new(name) for name in ("inner", "outer"))
    inner.add_lwpolyline([(0, 0), (1, 0), (1, 1), (0, 1)], close=True)
    inner.add_circle((0, 0), 3, dxfattribs={"layer": "notes"})
    outer.add_blockref("inner", (1, 0), dxfattribs={"rotation": 90})
    placed = {"layer": "obstacles", "xscale": -2, "row_count": 2, "row_spacing": 3}
    sketch.model.add_blockref("outer", (6, 1), dxfattribs=placed)
    solid = shapely.box(0, 0, 10, 8) - sketch.load().floors[0].walkable
    assert solid.equals(shapely.box(4, 1, 6, 2) | shapely.box(4, 4, 6, 5))


def test_blocks_are_bounded(sketch):
    blocks = [sketch.room().document.blocks.new(f"b{level}") for level in range(12)]
    blocks[0].add_line((0, 0), (1, 1))
    for level, block in enumerate(blocks[1:]):
        for _ in range(10):
            block.add_blockref(f"b{level}", (0, 0))
    insert = sketch.model.add_blockref("b11", (0, 0), dxfattribs={"layer": "furniture"})
    assert sketch.load().floors[0].walkable.area == 80
    insert.dxf.layer = "walls"
    with pytest.raises(InputError, match="limit of 200,000 entities"):
        sketch.load()
    blocks[0].add_blockref("b11", (0, 0))
    with pytest.raises(InputError, match="'b11' holds itself"):
        sketch.load()


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("thickness", [0, 0.3])
def test_loose_walls_enclose_the_floor_at_any_place_and_angle(sketch, seed, thickness):
    random = np.random.default_rng(seed)
    angle, shift = random.uniform(0, 360), random.uniform(-5e6, 5e6, 2)

    def moved(shape):
        return affinity.translate(affinity.rotate(shape, angle, (0, 0)), *shift)

    walls = shapely.MultiLineString([OPEN_ROOM, [(5, 0.005), (5, 6)]])
    floor = shapely.box(0, 0, 10, 8)
    if thickness:
        solid = walls.buffer(thickness / 2, cap_style="flat", join_style="mitre")
        walls, floor = solid.boundary, floor - solid
    for line in shapely.get_parts(moved(walls)):
        sketch.lines("Walls", list(line.coords))
    with pytest.raises(InputError, match=r"the outline has a gap: 1\.2 m from"):
        sketch.load()
    door = shapely.box(-0.2, 4, 0.2, 5.2)
    scenario = sketch.reload({"exits": {"main": {"area": moved(door)}}})
    (found,) = scenario.floors
    assert (found.walkable ^ moved(floor | door)).area < 1e-3
    assert found.walkable.geom_type == "Polygon"
    inner = shapely.MultiLineString(found.walls) & found.walkable.buffer(-0.001)
    assert inner.length == pytest.approx(0 if thickness else 6, abs=0.01)
    assert load_scenario(scenario_to_mapping(scenario)) == scenario


@pytest.mark.parametrize("layer", ["walls", "jps-walkablearea"])
def test_a_gap_is_named_with_the_exit_that_closes_it(sketch, layer):
    sketch.lines(layer, OPEN_ROOM)
    sketch.box(layer, 4, 4, 4.5, 4.5)
    with pytest.raises(InputError, match=r"\(0, 4\) to \(0, 5.2\).*\[-0.2, 4, 0.2, 5.2\]"):
        sketch.load()
    (floor,) = sketch.reload({"exits": {"main": {"area": [-0.2, 4, 0.2, 5.2]}}}).floors
    assert floor.walkable.area == pytest.approx(80 - 0.25 + 0.24)


def test_a_second_gap_is_found_and_a_sealed_room_is_reported(sketch):
    sketch.lines("walls", [(0, 4), (0, 0), (7, 0)])
    sketch.lines("walls", [(7.1, 0), *OPEN_ROOM[2:]])
    sketch.box("walls", 5, 5, 7, 7)
    sketch.lines("exits", [(0, 4), (0, 5.2)])
    with pytest.raises(InputError, match=r"0.1 m from \(7, 0\) to \(7.1, 0\)"):
        sketch.load()
    sketch.lines("walls", [(7, 0), (7.1, 0)])
    with pytest.warns(InputWarning, match=r"count as solid.*4 m² at \(6, 6\)"):
        sketch.load()


def test_an_exit_does_not_open_the_shaft_beside_it(sketch):
    sketch.lines("walls", OPEN_ROOM)
    sketch.box("walls", 0, 3, 1.5, 4)
    (floor,) = sketch.load({"exits": {"main": {"area": [0, 3.999, 0.4, 5.2]}}}).floors
    assert floor.walkable.area == pytest.approx(78.5)


def test_walls_within_a_walkable_area(sketch):
    sketch.room().model.add_lwpolyline(
        [(5, 0), (5, 5)], dxfattribs={"layer": "walls", "const_width": 0.2}
    )
    sketch.lines("walls", [(7, 8), (7, 6)])
    (floor,) = sketch.load().floors
    assert floor.walkable.area == pytest.approx(79)
    assert [wall.length for wall in floor.walls] == [2]


def test_a_crossing_outline_is_located_in_metres(sketch):
    sketch.document.units = 4
    sketch.lines("walkablearea", [(0, 0), (8000, 6000), (8000, 0), (0, 6000), (0, 0)])
    with pytest.raises(InputError, match=r"'walkablearea' crosses itself at \(4, 3\)"):
        sketch.load()


def test_other_layers_are_listed_and_can_be_named(sketch):
    sketch.box("[red] A&B", 0, 0, 10, 8)
    sketch.box("Türen 01", 0, 4, 0.4, 5.2)
    with pytest.raises(InputError, match=r"Layers present: 'Türen 01', '\[red\] A&B'"):
        sketch.load()
    with pytest.raises(InputError, match=r"layers.exits: .* 'doors'. Layers present: 'Türen"):
        sketch.reload(layers={"exits": "doors"})
    scenario = sketch.reload(layers={"walls": "[red] a&b", "exits": ["TÜREN*"]})
    assert (scenario.floors[0].walkable.area, len(scenario.exits)) == (80, 1)


@pytest.mark.parametrize(("header", "size"), [(4, "0.01 x 0.008"), (7, "10,000 x 8,000")])
def test_absurd_units_are_refused_until_the_key_corrects_them(sketch, header, size):
    sketch.room().document.units = header
    with pytest.raises(InputError, match=f"{size} m.*units: m}}` makes it 10 x 8 m"):
        sketch.load()
    assert sketch.reload(units="Metres").floors[0].walkable.area == 80
    assert sketch.reload(scale=2).floors[0].walkable.area == 320


def test_options_go_through_extends_and_overrides(sketch, tmp_path):
    sketch.room().load()
    (tmp_path / "base.yaml").write_text("floors: {a: {plan: plan.dxf}}\ngroups: {g: {count: 1}}")
    (tmp_path / "b.yaml").write_text("extends: base.yaml\nfloors: {a: {plan: {scale: 2}}}")
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub/c.yaml").write_text("extends: ../b.yaml")
    assert load_scenario(tmp_path / "sub/c.yaml").floors[0].walkable.area == 320
    keys, folder, source = read_scenario(tmp_path / "base.yaml")
    keys = apply_changes(keys, {"floors.a.plan.scale": 3})
    assert parse_scenario(keys, folder=folder, source=source).floors[0].walkable.area == 720


def test_the_way_of_saving_changes_nothing(sketch):
    sketch.room().box("Стены", 4, 4, 5, 5)
    layers = {"obstacles": "Стены"}
    clean, text = sketch.load(layers=layers), sketch.path.read_text("utf-8")
    for data in text.encode("utf-16"), text.replace("\n", " \r\n").encode("utf-8-sig"):
        sketch.path.write_bytes(data)
        assert sketch.reload(layers=layers) == clean
    sketch.document.saveas(sketch.path, fmt="bin")
    assert sketch.reload(layers=layers) == clean
    sketch.document.dxfversion, sketch.document.encoding = "AC1015", "cp1251"
    assert sketch.load(layers=layers) == clean


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[: len(data) // 2], "cut short at line"),
        (lambda data: b"AC1032\0\0\0", "is a DWG file"),
        (lambda data: b"", "is no DXF"),
        (lambda data: data.replace(b"\n 10\n", b"\nten\n"), "is damaged"),
    ],
)
def test_damaged_files_are_refused(sketch, damage, message):
    sketch.room().load()
    sketch.path.write_bytes(damage(sketch.path.read_bytes()))
    with pytest.raises(InputError, match=rf"plan\.dxf: .*{message}"):
        sketch.reload()


def test_a_hole_may_touch_the_outline_and_a_copy_is_none(sketch):
    sketch.room().box("jps-walkablearea", 4, 0, 6, 3)
    sketch.lines("jps-walkablearea", [(0, 0), (5, 0), (10, 0), (10, 8), (0, 8), (0, 0)])
    assert sketch.load().floors[0].walkable.area == 80 - 6


def test_an_old_polyline_has_the_width_of_its_vertices(sketch):
    wall = sketch.room().model.add_polyline2d([(5, 0), (5, 6)], dxfattribs={"layer": "walls"})
    wall.vertices[0].dxf.start_width = wall.vertices[0].dxf.end_width = 0.5
    assert sketch.load().floors[0].walkable.area == pytest.approx(80 - 3, abs=0.01)


def test_a_number_beside_its_start_area_is_reported(sketch):
    sketch.room().box("jps-distributions", 4, 1, 8, 3)
    sketch.model.add_text("number=20", dxfattribs={"layer": "jps-parameters", "insert": (3, 2)})
    with pytest.warns(InputWarning, match=r"text at \(3, 2\).*people are left out"):
        sketch.load()
