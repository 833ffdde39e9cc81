"""As much of a refused scenario as can be read. Its picture shows where the rest belongs."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from gpusim.base.errors import InputError
from gpusim.scenario import parse_scenario
from gpusim.scenario.description import Scenario
from gpusim.scenario.entries import Entry
from gpusim.scenario.files import extended

_ATTEMPTS = [("stairs", "exits", "doors"), ("stairs", "exits"), ("stairs",), ()]
_STAND_IN = "stand-in"  # a scenario must have an exit and a group
_SQUARE = [0, 0, 1, 1]


def salvage(mapping: Mapping[str, Any], *, folder: Path, source: str) -> Scenario | None:
    """Without groups, and perhaps without exits. None if not even the floors can be read."""
    for sections in _ATTEMPTS:
        with suppress(InputError):
            whole = extended(Entry(mapping, source), folder)
            floors = Entry(whole, source)["floors"].mapping()
            part = {key: whole[key] for key in ("name", *sections) if key in whole}
            if "exits" in sections:
                part["floors"], floor = floors, next(iter(floors), None)
            else:
                part["floors"], floor = {**floors, _STAND_IN: {"walkable": _SQUARE}}, _STAND_IN
                part["exits"] = {_STAND_IN: {"floor": floor, "area": _SQUARE}}
            part["groups"] = {_STAND_IN: {"floor": floor, "count": 1}}
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", f".*groups.{_STAND_IN} replaces")
                scenario = parse_scenario(part, folder=folder, source=source)
            if kept := tuple(one for one in scenario.floors if one.name != _STAND_IN):
                exits = tuple(one for one in scenario.exits if one.name != _STAND_IN)
                return replace(scenario, floors=kept, exits=exits, groups=())
    return None
