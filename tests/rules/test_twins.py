"""kernels/ and gpusim/rules/ mirror each other, and what their comments point to exists."""

import inspect
import re
import sys
from collections import defaultdict
from fnmatch import fnmatch
from pathlib import Path

import pytest

import gpusim
from gpusim.base.paths import KERNELS
from gpusim.engine.self_test import tiny_simulation
from gpusim.models import model_names, resolve_model
from gpusim.rules.core.world import Layout

PACKAGE = Path(gpusim.__file__).parent
RULES = PACKAGE / "rules"
HEADERS = [path for path in KERNELS.glob("*/*.cuh") if path.parent.name != "released"]
MAP_ROW = re.compile(r"^// +\|.*\| (\w+) +\| ([\w/]+\.cuh?) +\|$", re.MULTILINE)
OWNED = re.compile(r"^// Owns these fields of `w`:(.*?)\.$", re.MULTILINE | re.DOTALL)


def text_of(path):
    return path.read_text(encoding="utf-8")


def rule_names(paths):
    """core/ is left out: it is the machinery, which each language needs in its own way."""
    names = {f"{path.parent.name}/{path.stem}" for path in paths if path.stem != "__init__"}
    return {name for name in names if not name.startswith("core/")}


def test_the_folders_are_the_same():
    assert {path.parent.name for path in HEADERS} == {p.parent.name for p in RULES.glob("*/*.py")}


def test_each_rule_has_a_file_in_both():
    headers = rule_names(HEADERS)
    traversals = {name for name in headers if name.endswith("_traversal")}
    assert headers - traversals == rule_names(RULES.glob("*/*.py"))
    assert {name.removesuffix("_traversal") for name in traversals} <= headers


def test_a_header_can_be_found_without_its_folder():
    assert len({path.name for path in HEADERS}) == len(HEADERS)


@pytest.mark.parametrize("model", ["fast", "floor_field", "game", "weights"])
def test_a_map_from_the_paper_leads_to_both_twins(model):
    source = text_of(KERNELS / f"{model}.cu")
    rows = MAP_ROW.findall(source)
    assert 0 < len(rows) == len(re.findall(r"\.cuh? +\|", source))
    for function, file in rows:
        twin = (RULES if "/" in file else PACKAGE / "models") / Path(file).with_suffix(".py")
        assert re.search(rf"^RULE \w+ {function}\(", text_of(KERNELS / file), re.MULTILINE), (
            function
        )
        assert f"\ndef {function}(" in text_of(twin), function


@pytest.fixture(scope="module")
def declared():
    """The names of the fields of `w` that each rule's module declares, in any model."""
    found = defaultdict(set)

    def noting(method):
        def note(layout, *names, **keywords):
            module = sys._getframe(1).f_globals["__name__"]
            if module.startswith("gpusim.rules.") and module != Layout.__module__:
                found[module].update(names[:1] or keywords)
            method(layout, *names, **keywords)

        return note

    with pytest.MonkeyPatch.context() as patch:
        for name in ("number", "table", "versions", "state", "scratch", "row", "total"):
            patch.setattr(Layout, name, noting(getattr(Layout, name)))
        for model in model_names():
            tiny_simulation(resolve_model(model))
    assert "k_i" in found["gpusim.rules.fast.destination_choice"]
    return found


def unmentioned(fields, text):
    """NAME and KEY in the text stand for any prefix."""
    patterns = [re.sub("NAME|KEY", "*", word) for word in re.findall(r"\w*[a-z]\w*", text)]
    return {name for name in fields if not any(fnmatch(name, one) for one in patterns)}


def test_each_twin_explains_the_fields_that_it_declares(declared):
    for module, fields in declared.items():
        assert not unmentioned(fields, inspect.getdoc(sys.modules[module].declare) or ""), module


def test_each_header_lists_the_fields_that_its_rule_owns(declared):
    for header in (one for one in HEADERS if one.parent.name != "core"):
        fields = declared.get(f"gpusim.rules.{header.parent.name}.{header.stem}", set())
        listed = "".join(OWNED.findall(text_of(header)))
        assert not unmentioned(fields, listed), header.name
        stale = [one for one in re.findall(r"\w+", listed) if unmentioned(fields, one) == fields]
        assert not stale, header.name


def test_each_released_name_stands_for_one_that_exists():
    code = "".join(re.sub("//.*", "", text_of(header)) for header in HEADERS)
    aliases = dict(re.findall(r"#define (\w+) (\w+)", text_of(KERNELS / "released/names.cuh")))
    words = set(re.findall(r"\w+", code))
    assert aliases and set(aliases.values()) <= words
    assert not aliases.keys() & words  # the macro would change the meaning of a header
