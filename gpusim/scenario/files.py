"""Finding scenario files, and merging each with the one that it extends."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gpusim.base.errors import InputError, suggest
from gpusim.base.paths import CONFIGS
from gpusim.scenario.entries import Entry
from gpusim.scenario.plans import READERS, UNREAD, plan_options
from gpusim.scenario.safe_yaml import read_yaml

MAX_EXTENDS = 16
_SHIPPED = CONFIGS / "scenario"
_TEXT_KEYS = {"name", "description", "extends", "plan", "file", "floor", "lower", "upper", "route"}


def shipped_scenarios() -> list[str]:
    files = _SHIPPED.rglob("*.yaml")
    return sorted(file.relative_to(_SHIPPED).with_suffix("").as_posix() for file in files)


def read_scenario(name_or_path: str | os.PathLike[str]) -> tuple[dict[str, Any], Path, str]:
    """A scenario's unchecked keys, the folder that its paths start from, and its source."""
    source = os.fspath(name_or_path)
    if isinstance(name_or_path, str) and source in shipped_scenarios():
        path = _SHIPPED / f"{source}.yaml"
    else:
        path = locate(source, Path())
        if not path.suffix and not os.path.isfile(path):  # noqa: PTH113 (never raises)
            raise InputError(
                f"{source!r} is neither a file nor a shipped scenario. "
                f"{suggest(source, shipped_scenarios())}"
            )
    return _read(path, source, ()), path.parent.absolute(), source


def locate(written: str, folder: Path) -> Path:
    """The file that a user means by a path, which may start with `~` or come from Windows."""
    path = folder / os.path.expanduser(written)  # noqa: PTH111 (never raises)
    return path if os.path.lexists(path) else Path(str(path).replace("\\", "/"))


def extended(scenario: Entry, folder: Path, chain: tuple[Path, ...] = ()) -> dict[str, Any]:
    """The scenario's keys, laid over those of the file that it `extends`."""
    own = {key: value for key, value in scenario.mapping().items() if key != "extends"}
    if not (extends := scenario["extends"]).given:
        return own
    path = locate(extends.name(), folder)
    if extends.name() in shipped_scenarios():
        path = _SHIPPED / f"{extends.name()}.yaml"
    if len(chain) > MAX_EXTENDS:
        raise extends.error(f"more than {MAX_EXTENDS} files extend one another. Merge some.")
    try:
        base = _read(path, str(path), chain)
    except InputError as error:
        raise extends.error(str(error)) from None
    base.pop("name", None)
    for floor in Entry(base, str(path))["floors"].named().values():
        options = plan_options(floor["plan"])
        if options["file"].given:
            file = str(locate(options["file"].name(), path.parent.absolute()))
            is_long = isinstance(floor["plan"].value, Mapping)
            floor.value["plan"] = {**options.value, "file": file} if is_long else file
    return _merged(base, Entry(own, scenario.source))


def _read(path: Path, source: str, chain: tuple[Path, ...]) -> dict[str, Any]:
    # A plan may stand for a scenario of one floor. A .txt may as well hold YAML.
    if path.suffix.lower() in {*READERS, *UNREAD} - {".txt"}:
        return {"floors": {"ground": {"plan": path.name}}}
    content = read_yaml(path, text_keys=_TEXT_KEYS)
    if path.resolve() in chain:
        raise InputError(f"{source} ends up extending itself. Remove one `extends`.")
    if not isinstance(content, dict):
        raise InputError(f"{source}: is no scenario. Give YAML with `floors`, `exits`, `groups`.")
    return extended(Entry(content, source), path.parent, (*chain, path.resolve()))


def _merged(base: Mapping[str, Any], changes: Entry) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.mapping().items():
        old = base.get(key)
        if key == "plan" and isinstance(old, str):
            old = {"file": old}
        if value is None:
            if key not in base:
                changes[key].warn(f"there is no such entry to remove. {suggest(key, base)}")
            merged.pop(key, None)
        elif isinstance(value, Mapping) and isinstance(old, Mapping):
            # One distribution's keys mean nothing to another.
            same_kind = value.get("dist", old.get("dist")) == old.get("dist")
            merged[key] = _merged(old, changes[key]) if same_kind else value
        else:
            merged[key] = value
    return merged
