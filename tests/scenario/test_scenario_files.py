"""Text files, YAML, shipped names and `extends`."""

import re
from pathlib import Path

import pytest

from gpusim.base.errors import InputError, InputWarning
from gpusim.base.textfiles import read_text
from gpusim.scenario import files, load_scenario, read_scenario

ROOM = """\
floors:
  Erdgeschoß: {plan: room.txt}
groups:
  staff: {count: 2, speed: {dist: normal, mean: 1.3, sd: 0.2}}
  guests: {count: 1}
"""


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def room(write):
    write("Büro 1/room.txt", "#E#\n...\n...\n")
    return write("Büro 1/room.yaml", ROOM)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_text_is_the_same_however_it_was_saved(write, encoding, mark, newline):
    path = write("a", (mark + ROOM.replace("\n", newline)).encode(encoding))
    assert read_text(path, max_bytes=1000) == ROOM


def test_a_guessed_code_page_is_reported(write):
    with pytest.warns(InputWarning, match="Windows-1252"):
        assert read_text(write("a", ROOM.encode("cp1252")), max_bytes=1000) == ROOM


def test_unreadable_files_are_named(write, tmp_path):
    for path, message in [
        (write("picture.txt", b"\x89PNG\0\0"), "not text"),
        (write("long.txt", "x" * 11), "limit of 10 bytes"),
        (tmp_path / "Long1.txt", "no such file. Did you mean 'long.txt'"),
        (tmp_path, "cannot be read"),
    ]:
        with pytest.raises(InputError, match=f"{re.escape(str(path))}.*{message}"):
            read_text(path, max_bytes=10)


def test_numbers_are_numbers_and_names_are_names(write):
    text = "no: [1e3, 010, 1_000, -.5, 1:30, '2', on, true, ~]\n1.10: {floor: 1.10, route: 01}"
    assert read_scenario(write("a.yaml", text))[0] == {
        "no": [1000.0, 10, 1000, -0.5, "1:30", "2", "on", True, None],
        "1.10": {"floor": "1.10", "route": "01"},
    }


def test_aliases_merge_and_are_independent_copies(write):
    keys = read_scenario(write("a.yaml", "a: &a {x: [1], y: 2}\nb: {y: 3, <<: *a}\nc: *a"))[0]
    keys["a"]["x"].append(9)
    assert (keys["b"], keys["c"]) == ({"x": [1], "y": 3}, {"x": [1], "y": 2})


def alias_chain(body):
    return "a0: &a0 x\n" + "".join(
        f"a{i + 1}: &a{i + 1} {body.replace('*', f'*a{i}')}\n" for i in range(40)
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: 'a' is given twice"),
        ("a: " + "[" * 40, "nests deeper"),
        ("a: " + "[" * 100_000, "nest(s|ing) de"),  # some builds of libyaml refuse it themselves
        ("a:\n  b: 1\n  c:\xa02\n  d: 3", "no-break spaces"),
        (alias_chain("[*]"), "nests deeper"),
        (alias_chain("[*, *, *, *, *, *, *, *, *]"), "aliases expand"),
        ("a: &a [*a]", "needs a complete &a"),
        ("a: !!python/name:math.pi", "tag .* is not allowed"),
        ("a:\n\tb: 1", "line 2.*not tabs"),
        ("a: [1, 2\nb: 3", "not YAML"),
        ("a: 1\n---\nb: 2", "second document"),
        ("[1]: 2", "plain name"),
        ("a: \x07", "control characters"),
        ("", "is no scenario"),
        ("- 1", "is no scenario"),
        ("extends: a.yaml", "extending itself"),
        ("extends: gone.yaml", "extends: .*gone.yaml: no such file"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_yaml_is_refused(write, text, message):
    with pytest.raises(InputError, match=rf"a\.yaml.*{message}"):
        read_scenario(write("a.yaml", text))


def test_extends_adds_changes_and_removes(write, room):
    drill = """\
extends: Büro 1/room.yaml
groups:
  staff: {speed: {dist: uniform, min: 1, max: 2}}
  guests: null
  music: {count: 3}
"""
    first, second = load_scenario(room), load_scenario(write("drill.yaml", drill))
    assert (first.name, second.name) == ("room", "drill")
    assert second.floors == first.floors
    assert [(one.name, one.count) for one in second.groups] == [("staff", 2), ("music", 3)]
    assert second.groups[0].speed.dist == "uniform"


def test_removing_what_is_not_there_warns(room):
    with pytest.warns(InputWarning, match="groups.guest: .*Did you mean 'guests'"):
        load_scenario({"extends": room, "groups": {"guest": None}})


def test_shipped_names_may_have_folders(room, monkeypatch):
    monkeypatch.setattr(files, "_SHIPPED", room.parent.parent)
    assert read_scenario("Büro 1/room")[1:] == (room.parent, "Büro 1/room")
    assert load_scenario({"extends": "Büro 1/room"}).floors == load_scenario(room).floors
    with pytest.raises(InputError, match="Did you mean 'Büro 1/room'"):
        read_scenario("Büro 1/rom")


def test_the_manuals_examples_load(write):
    page = (Path(__file__).parents[2] / "docs/scenarios.md").read_text(encoding="utf-8")
    office, doors, *_, changed = re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)
    (stair,) = load_scenario(write("office.yaml", office)).stairs
    assert stair.bottom.wkt == "LINESTRING (20 3.6, 20 2)"
    assert stair.top.wkt == "LINESTRING (20 5.2, 20 3.6)"
    assert stair.walls[0].wkt == "LINESTRING (20 3.6, 23.2 3.6)"
    assert len(load_scenario(write("doors.yaml", "extends: office.yaml\n" + doors)).doors) == 2
    assert [one.count for one in load_scenario(write("b.yaml", changed)).groups] == [80, 30]
