"""Keeps a folder to one sweep: records its points, and refuses a command with others."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from gpusim.base.destination import staged, writing
from gpusim.base.errors import InputError
from gpusim.cli.point import RESULT_FILE
from gpusim.cli.sweep.jobs import NOTE_FILE
from gpusim.cli.sweep.planning import PlannedPoint
from gpusim.results.layout import SWEEP_CSV, SWEEP_FILE
from gpusim.runs.journal import Journal

POINTS_FILE = ".sweep.json"
_WORK = RESULT_FILE, Journal(Path(RESULT_FILE)).path.name
_VERSION = 1
_REMEDY = "Name another folder, or add overwrite=true to start afresh."
Record = dict[str, dict[str, str]]  # for each point's folder, its definition by dotted keys


def check_same_sweep(folder: Path, points: Sequence[PlannedPoint]) -> None:
    """Raises InputError if the folder holds others' results."""
    ours, theirs = describe(folder, points), _read(folder)
    if theirs is None:
        patterns = *(f"*/{name}" for name in _WORK), SWEEP_FILE, SWEEP_CSV
        if any(any(folder.glob(pattern)) for pattern in patterns):
            raise InputError(
                f"output: '{folder}' holds results, but no readable {POINTS_FILE} "
                f"to tell of which sweep. {_REMEDY}"
            )
        return
    begun = [name for name in theirs if _work_in(folder / name)]
    for name in begun:
        old, new = theirs[name], ours.get(name)
        if old and new and (keys := [k for k in old | new if old.get(k) != new.get(k)]):
            shown = (
                f"{k} is {old.get(k, 'unset')} there, {new.get(k, 'unset')} here" for k in keys
            )
            more = f", and {len(keys) - 3} more differ" * (len(keys) > 3)
            raise _another(folder, f"at point {name}, {'; '.join(list(shown)[:3])}{more}")
    if begun and len(theirs) != len(ours):
        raise _another(folder, f"it has {len(theirs)} points, and this one {len(ours)}")
    if begun and list(theirs) != list(ours):
        raise _another(folder, "its points' folders have other names")
    for name, point in zip(ours, points, strict=True):
        if name in begun and point.error and theirs[name]:
            raise InputError(
                f"output: point {name} has results in '{folder}', but is bad now: {point.error}"
            )
        held, asked = point.job.read_note().get("replicas", 0), point.job.settings.replicas
        if name in begun and held > asked:
            raise _another(folder, f"at point {name}, replicas is {held} there, {asked} here")


def was_broken_off(folder: Path, points: Sequence[PlannedPoint]) -> bool:
    """Whether the folder holds this very sweep, stopped before its table and with no bad job."""
    try:
        check_same_sweep(folder, points)
    except InputError:
        return False
    return not (folder / SWEEP_FILE).exists() and all(one.job.state != "bad" for one in points)


def describe(folder: Path, points: Sequence[PlannedPoint]) -> Record:
    return {
        point.job.folder.relative_to(folder).as_posix(): dict(_flatten(point.definition, ""))
        for point in points
    }


def record(folder: Path, points: Record) -> None:
    if points != _read(folder):
        path = folder / POINTS_FILE
        with staged(path, overwrite=True) as partial, writing(path):
            partial.write_text(json.dumps({"version": _VERSION, "points": points}))


def clear(folder: Path, names: Sequence[str]) -> None:
    """Remove the earlier sweep's results and the named points', but no file of the user's."""
    numbered = [path.name for path in folder.iterdir() if path.name.isdecimal()]
    with writing(folder):
        for name in {*names, *numbered, *(_read(folder) or ())}:
            for path in _work_in(folder / name):
                shutil.rmtree(path) if path.is_dir() else path.unlink()
            shutil.rmtree(folder / name / ".hydra", ignore_errors=True)
            with suppress(OSError):
                (folder / name / NOTE_FILE).unlink(missing_ok=True)
                (folder / name).rmdir()
        for name in SWEEP_FILE, SWEEP_CSV:
            (folder / name).unlink(missing_ok=True)


def holds_work(folder: Path) -> bool:
    return any(_work_in(folder / name) for name in _read(folder) or ())


def _work_in(point: Path) -> list[Path]:
    """A point's result file, its finished batches and its parts."""
    parts = [path for path in point.glob("parts-*-of-*") if any(map(_work_in, path.glob("*")))]
    return [*parts, *(point / name for name in _WORK if os.path.lexists(point / name))]


def _another(folder: Path, difference: str) -> InputError:
    return InputError(f"output: '{folder}' holds another sweep: {difference}. {_REMEDY}")


def _read(folder: Path) -> Record | None:
    try:
        stored = json.loads((folder / POINTS_FILE).read_bytes())
        version, points = stored["version"], {k: dict(v) for k, v in stored["points"].items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None
    inside = all(not Path(name).is_absolute() and ".." not in Path(name).parts for name in points)
    return points if version == _VERSION and inside else None


def _flatten(node: Any, key: str) -> Iterator[tuple[str, str]]:
    """Long values, such as a plan's geometry, are stood for by their digests."""
    if isinstance(node, dict):
        if key.count(".") == 1 and key.startswith("scenario.") and len(node) > 1:
            yield from _flatten(list(node), f"the order of {key}")  # it numbers people and exits
        for name, value in node.items():
            yield from _flatten(value, f"{key}.{name}" if key else name)
    else:
        whole = isinstance(node, float) and node.is_integer()
        text = json.dumps(int(node) if whole else node, default=str)
        digest = hashlib.sha256(text.encode()).hexdigest()[:12]
        yield key, text if len(text) <= 60 else f"{text[:30]}... ({digest})"
