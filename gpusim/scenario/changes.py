"""Applies dotted keys, such as `groups.staff.count`, to a scenario as read from its file."""

import warnings
from collections.abc import Mapping
from typing import Any

from gpusim.base.errors import InputError, InputWarning, suggest


def apply_changes(scenario: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A changed copy. A value replaces what was there, and None removes it.

    A key that starts with `~` must exist to be removed; one with `+` is meant to be new.
    """
    for key, value in changes.items():
        mark = key[0] if key.startswith(("+", "~")) else ""
        scenario = _changed(scenario, key.removeprefix(mark).split("."), value, mark, ["scenario"])
    return scenario


def _changed(node: Any, path: list[str], value: Any, mark: str, above: list[str]) -> Any:
    where = ".".join(above)
    key: Any
    if above[1:2] == ["floors"] and above[3:] == ["plan"] and isinstance(node, str):
        node = {"file": node}
    # Containers are copied on the way down, since YAML aliases share them.
    if isinstance(node, list):
        node, key, rest = list(node), _index(node, path[0], where), path[1:]
    elif isinstance(node, dict) or node is None:
        node = dict(node or {})
        key, rest = _match(node, path)
        if key not in node:
            remedy = suggest(key, map(str, node))
            if mark == "~" or (value is None and rest):
                raise InputError(f"{where} has no '{key}' to remove. {remedy}")
            # A slip in a group's or an exit's name would otherwise pass for a new one.
            if len(above) == 2 and node and not mark:
                outcome = "nothing is removed" if value is None else "it is added"
                message = f"{where} has no '{key}', so {outcome}. {remedy}"
                warnings.warn(message, InputWarning, stacklevel=2)
            node[key] = None
    else:
        raise InputError(f"{where} is one value and has no '{path[0]}'. Set {where} as a whole.")

    if rest:
        node[key] = _changed(node[key], rest, value, mark, [*above, str(key)])
    elif value is None:
        del node[key]
    else:
        node[key] = value
    return node


def _match(node: dict[Any, Any], path: list[str]) -> tuple[Any, list[str]]:
    """The key that a path starts with, and the rest. A file's names may be numbers or hold dots."""
    keys = {str(key): key for key in node}
    for length in range(len(path), 0, -1):
        if (name := ".".join(path[:length])) in keys:
            return keys[name], path[length:]
    return path[0], path[1:]


def _index(items: list[Any], name: str, where: str) -> int:
    if not (name.isdecimal() and int(name) < len(items)):
        raise InputError(
            f"{where} is a list of {len(items)} and has no item '{name}'. "
            "Count its items from 0, or set it as a whole."
        )
    return int(name)
