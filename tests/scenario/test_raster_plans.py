"""Images and NumPy arrays as plans."""

import struct
import zlib

import numpy as np
import pytest
import shapely
from PIL import Image, ImageDraw

from gpusim.base.errors import InputError, InputWarning
from gpusim.scenario import load_scenario

pytestmark = pytest.mark.filterwarnings("error::gpusim.base.errors.InputWarning")
CELLS = np.array([[2, 3, 2, 2], [2, 0, 1, 2], [2, 0, 0, 2], [2, 2, 2, 2]], float)


def load(path, keys=(), **options):
    floors = {"a": {"plan": {"file": path, **options}}}
    return load_scenario({"floors": floors, "groups": {"g": {"count": 1}}, **dict(keys)})


def room(paper="white", door="red"):
    """At 0.1 m a pixel, the floor spans (1.4, 1.4) to (10.6, 8.6)."""
    image = Image.new("RGBA", (120, 100), paper)
    pen = ImageDraw.Draw(image)
    pen.rectangle([10, 10, 109, 89], outline="black", width=4)
    pen.rectangle([30, 10, 41, 13], fill=door)
    return image


@pytest.mark.parametrize(
    ("name", "image"),
    [
        ("a.png", room()),
        ("a.png", room(paper=(0, 0, 0, 0))),
        ("a.GIF", room().convert("P")),
        ("a.jpg", room().convert("RGB")),
    ],
)
def test_an_image_gives_the_floor_inside_its_walls(tmp_path, name, image):
    image.save(tmp_path / name)
    scenario = load(tmp_path / name, scale=0.1, origin=[-100, 0])
    (door,) = scenario.exits
    expected = shapely.box(-97, 8.6, -95.8, 9)
    blur = 0.1 if name == "a.jpg" else 1e-6
    assert door.area.hausdorff_distance(expected) < 1.5 * blur
    floor = expected | shapely.box(-98.6, 1.4, -89.4, 8.6)
    assert scenario.floors[0].walkable.hausdorff_distance(floor) < 1.5 * blur


@pytest.mark.parametrize("smoothing", [1, 4])
@pytest.mark.parametrize("end", [(100, 80), (60, 80), (100, 40)])
def test_a_slanting_hairline_seals(tmp_path, smoothing, end):
    line = Image.new("L", (120 * smoothing, 100 * smoothing))
    ImageDraw.Draw(line).line([one * smoothing for one in (40, 20, *end)], 255, smoothing)
    image = room()
    image.paste("black", mask=line.reduce(smoothing))
    image.save(tmp_path / "a.png")
    (wall,) = load(tmp_path / "a.png", scale=0.1).floors[0].walkable.interiors
    solid = shapely.Polygon(wall).buffer(-0.01)
    assert solid.geom_type == "Polygon"
    assert solid.bounds == pytest.approx((4, 10 - end[1] / 10, end[0] / 10, 8), abs=0.25)


def test_colours_can_be_named_and_strange_ones_are_reported(tmp_path):
    image = room(door="lime")
    ImageDraw.Draw(image).rectangle([50, 50, 69, 69], fill="blue")
    image.save(path := tmp_path / "a.png")
    with pytest.warns(InputWarning, match=r"'#0000ff' at \(5.05, 4.95\) has no meaning"):
        load(path, scale=0.1, colours={"exits": "#0f0"})
    scenario = load(path, scale=0.1, colors={"exits": ["Lime"], "start_areas": [0, 0, 255]})
    assert scenario.groups[0].area.bounds == (5, 3, 7, 5)


def test_bad_images_are_refused(tmp_path):
    room(door="white").save(path := tmp_path / "a.png")
    with pytest.raises(InputError, match=r"needs a scale.*120 pixels"):
        load(path)
    with pytest.raises(InputError, match=r"would be 0.12 x 0.1 m"):
        load(path, scale=0.001)
    with pytest.raises(InputError, match=r"gap: 1.2 m from \(3, 9\) to \(4.2, 9\)"):
        load(path, scale=0.1)
    data = path.read_bytes()
    header = b"IHDR" + struct.pack(">II", 8000, 8000) + data[24:29]
    path.write_bytes(data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:])
    with pytest.raises(InputError, match="limit of 40,000,000 pixels"):
        load(path, scale=0.1)
    path.write_bytes(data[: len(data) // 2])
    with pytest.raises(InputError, match="cut short"):
        load(path, scale=0.1)


def test_an_array_is_a_whole_scenario(tmp_path):
    np.save(tmp_path / "a.npy", CELLS)
    scenario = load_scenario(tmp_path / "a.npy")
    assert scenario.floors[0].walkable.area == pytest.approx(5 * 0.16)
    assert scenario.exits[0].area.bounds == (0.4, 1.2, 0.8, 1.6)
    assert scenario.groups[0].positions == ((1.0, 1.0),)
    other = load(tmp_path / "a.npy", codes={"walls": [1, 2]}, scale=1)
    assert other.floors[0].walkable.area == 4


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (np.array([[{}]]), "nothing is ever unpickled"),
        (np.zeros(4), r"shape \(4,\)"),
        (np.array([[0, 2], [7, 3]]), r"unknown code 7 at \[1, 0\]"),
        (CELLS == 2, "Say which is wall"),
    ],
)
def test_bad_arrays_are_refused(tmp_path, cells, message):
    np.save(tmp_path / "a.npy", cells)
    with pytest.raises(InputError, match=message):
        load(tmp_path / "a.npy")


@pytest.mark.parametrize(("side", "message"), [(10**6, "past the limit"), (10, "cut short")])
def test_an_array_is_judged_by_its_header(tmp_path, side, message):
    with (tmp_path / "a.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (side, side)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(InputError, match=message):
        load(tmp_path / "a.npy")


def test_red_lettering_is_reported_as_an_exit(tmp_path):
    image = room()
    ImageDraw.Draw(image).rectangle([50, 50, 51, 55], fill="red")
    image.save(path := tmp_path / "a.png")
    with pytest.warns(InputWarning, match=r"1 drawn exit.* clear of every wall.*\(5.1, 4.7\)"):
        load(path, scale=0.1)


def test_a_large_tint_does_not_hide_walls_of_an_unnamed_colour(tmp_path):
    image = room()
    pen = ImageDraw.Draw(image)
    pen.rectangle([20, 20, 60, 60], fill="#ffaec9")
    pen.rectangle([80, 14, 83, 70], fill="#aaaaaa")
    image.save(path := tmp_path / "a.png")
    with pytest.warns(InputWarning) as caught:
        load(path, scale=0.1)
    assert [str(one.message).split("'")[1] for one in caught] == ["#ffaec9", "#aaaaaa"]
