"""Which of a drawing's layers mean what."""

import re
from collections.abc import Collection
from fnmatch import fnmatchcase
from pathlib import Path

from gpusim.base.errors import InputError
from gpusim.scenario.entries import Entry, is_list

# JuPedSim's names come first. Their prefix, letter case and punctuation do not matter.
_USUAL = {
    "walkable": ("walkablearea", "walkableareas", "walkable"),
    "obstacles": ("obstacles", "obstacle"),
    "walls": ("walls", "wall"),
    "exits": ("exits", "exit"),
    "start_areas": ("distributions", "distribution", "startareas"),
    "parameters": ("parameters",),
    "journeys": ("journeys",),
}
_MOST_LISTED = 60


def layer_roles(entry: Entry, present: Collection[str], path: Path) -> dict[str, str]:
    """The role of each layer that has one. A role that `entry` names loses its usual layers."""
    entry.allow(*_USUAL)
    roles: dict[str, str] = {}
    for role, names in entry.named().items():
        for name in names.items("layer names") if is_list(names.value) else [names]:
            if not (found := [layer for layer in present if _matches(layer, name)]):
                raise name.error(
                    f"{path.name} has nothing on a layer {name.name()!r}. {listing(present)}"
                )
            for layer in found:
                if roles.setdefault(layer, role) != role:
                    raise name.error(f"{layer!r} is under `{roles[layer]}` too. Remove one.")
    for layer in present:
        bare = re.sub(r"[-_ ]", "", layer.casefold()).removeprefix("jps")
        for role, usual in _USUAL.items():
            if bare in usual and not entry[role].given:
                roles.setdefault(layer, role)
    return roles


def no_floor(present: Collection[str], path: Path) -> InputError:
    if not present:
        return InputError(f"{path}: its model space is empty. Draw the floor there.")
    example = min(present, key=lambda name: ("wal" not in name.casefold(), name))
    return InputError(
        f"{path}: no layer is known to hold the floor. {listing(present)} Name the one with the "
        f"walls, as in `plan: {{file: {path.name}, layers: {{walls: {example!r}}}}}`, or the one "
        "with the floor's outline as `walkable`."
    )


def listing(present: Collection[str]) -> str:
    names = ", ".join(map(repr, sorted(present)[:_MOST_LISTED]))
    more = f" and {len(present) - _MOST_LISTED} more" if len(present) > _MOST_LISTED else ""
    return f"Layers present: {names}{more}." if present else "Its model space is empty."


def _matches(layer: str, name: Entry) -> bool:
    if isinstance(name.value, int) and layer.isdecimal():  # YAML reads 01 as 1
        return int(layer) == name.value
    return fnmatchcase(layer.casefold(), name.name().casefold().replace("[", "[[]"))
