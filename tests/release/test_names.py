"""A program written against the first release finds every name, with the same parameters."""

import inspect
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import gpusim

LINES = (Path(__file__).parent / "pinned/names.txt").read_text(encoding="utf-8").splitlines()
RELEASED = {module: names for module, *names in map(str.split, LINES[1:])}


def fault_of(module, entry):
    """`entry` is such as `Class.field`, or `function(positional,keyword=)`."""
    name, is_function, parameters = entry.rstrip(")").partition("(")
    owner_name, _, member = name.rpartition(".")
    owner = getattr(module, owner_name, None) if owner_name else module
    if not hasattr(owner, member):
        fields = (inspect.get_annotations(one) for one in getattr(owner, "__mro__", ()))
        return None if any(member in one for one in fields) else "is gone"
    if not is_function:
        return None
    signature = inspect.signature(getattr(owner, member))
    given = parameters.split(",") if parameters else []
    positional = ["self"] * ("self" in signature.parameters) + [p for p in given if "=" not in p]
    try:
        bound = signature.bind(*positional, **{p[:-1]: p[:-1] for p in given if "=" in p})
    except TypeError as error:
        return str(error)
    renamed = [old for new, old in bound.arguments.items() if isinstance(old, str) and old != new]
    return f"has lost the parameters {renamed}" if renamed else None


@pytest.mark.parametrize("area", sorted({[*name.split("."), ""][1] for name in RELEASED}))
def test_released_names_work(area):
    faults = {
        f"{module}.{entry}": fault
        for module, entries in RELEASED.items()
        if [*module.split("."), ""][1] == area
        for entry in entries
        if (fault := fault_of(import_module(module), entry))
    }
    assert faults == {}


@pytest.mark.parametrize(
    "entry", ["gone", "Results.gone", "load(file)", "load(path,more)", "load()", "run(scenario,x=)"]
)
def test_a_broken_name_is_found(entry):
    assert fault_of(import_module("gpusim"), entry)


def test_a_measure_is_found_as_the_released_record():
    measures = import_module("gpusim.results.measures")
    flow, results = measures.find_measure("flow"), gpusim.run("school", replicas=2)
    assert flow is measures.MEASURES["flow"] and flow.units == "1/s"
    np.testing.assert_array_equal(flow.values(results), results.values("flow"))
