"""What the folders of a sweep's points hold, and which of it is the sweep's own."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gpusim.base.authorship import recognise
from gpusim.base.destination import remove_file, remove_partials
from gpusim.base.errors import InputError
from gpusim.base.lock import lock_path
from gpusim.runs.journal import Journal
from gpusim.runs.rechecking import why_not_continued
from gpusim.runs.stored import StoredRun
from gpusim.studies.sweep_folder.record import Entry, Record, describes, entry_of, read_record

RESULT_FILE = "results.h5"
NOTE_FILE = "job.json"
# overrides.yaml is known as gpusim's only beside config.yaml, so it is removed first.
HYDRA_RECORDS = "overrides.yaml", "hydra.yaml", "config.yaml"
# The keys that may change while a point stays the same point. The first three change its file.
RESULT_REQUESTS = "replicas", "precision", "aset"
REQUESTS = *RESULT_REQUESTS, "backend", "threads", "batch_size", "description"
ALL_REQUESTS = *REQUESTS, "scenario", "parts"  # `scenario` is only the file's name here
_WORK = RESULT_FILE, Journal(Path(RESULT_FILE)).path.name


@dataclass(frozen=True)
class StoredPoint:
    """A point of the record that has results or finished batches."""

    folder: Path
    name: str
    entry: Entry
    replicas: int = 0  # that its result file was asked for

    def why_not_continued(self, backend: str) -> str:
        """How its results differ from this gpusim's. Raises InputError if they are damaged."""
        places = self.folder, *parts_of(self.folder)
        found = (why_not_continued(one / RESULT_FILE, backend=backend) for one in places)
        return next(filter(None, found), "")


class PointFolders:
    """The begun points of a record, and the names that other points may take."""

    def __init__(self, folder: Path, points: Record) -> None:
        self._folder = folder
        self._own: set[str] = set()
        self.begun: list[StoredPoint] = []
        for name, entry in points.items():
            if point := _own_point(folder, name, entry):
                self._own.add(name)
                self.begun += [point] if _has_work(point.folder) else []

    def is_own(self, name: str) -> bool:
        return name in self._own

    def may_use(self, name: str) -> bool:
        """A folder that the record does not list is a user's, unless it is empty."""
        path = self._folder / name
        if self.is_own(name):
            return not (path / RESULT_FILE).is_symlink()
        with suppress(OSError):
            return not os.path.lexists(path) or not any(path.iterdir())
        return False


def _own_point(folder: Path, name: str, entry: Entry) -> StoredPoint | None:
    """None if something else has taken the place of the point's results."""
    path = folder / name / RESULT_FILE
    if not os.path.lexists(path):
        is_blocked = os.path.lexists(path.parent) and not path.parent.is_dir()
        return None if is_blocked else StoredPoint(path.parent, name, entry)
    try:
        config = StoredRun(path).config
    except InputError:
        is_damaged = (written := recognise(path)) and written.kind == "run"
        return StoredPoint(path.parent, name, entry) if entry and is_damaged else None
    if not describes(entry, config):
        return None
    # The first release's record does not say what was asked.
    asked = entry_of({"scenario": {}}, {key: config.get(key) for key in (*REQUESTS, "parts")})
    return StoredPoint(path.parent, name, asked | entry, config["replicas"])


def parts_of(point: Path) -> list[Path]:
    """The folders of a split point's jobs."""
    found = (path for path in point.glob("parts-*-of-*/*") if path.is_dir())
    pattern = r"parts-\d+-of-\d+/\d+"
    return sorted(one for one in found if re.fullmatch(pattern, f"{one.parent.name}/{one.name}"))


def _has_work(point: Path) -> bool:
    return any((place / name).exists() for place in (point, *parts_of(point)) for name in _WORK)


def holds_work(folder: Path) -> bool:
    return any(_has_work(folder / name) for name in read_record(folder) or ())


def files_of(point: Path) -> Iterator[Path]:
    """What a job may leave in its folder."""
    yield from (point / name for name in (*_WORK, NOTE_FILE))
    yield from (point / ".hydra" / name for name in HYDRA_RECORDS)


def clear(folder: Path, names: Iterable[str]) -> None:
    """Removes the named points of the folder's record, but no file of the user's."""
    stored = read_record(folder) or {}
    remove_points(folder, {name: stored[name] for name in names if name in stored})


def remove_points(folder: Path, points: Record) -> None:
    own = PointFolders(folder, points)
    for name in filter(own.is_own, points):
        remove_parts(folder / name)
        _remove_job(folder / name)
        _remove_empty(folder / parent for parent in Path(name).parents[:-1])


def remove_parts(point: Path) -> None:
    """A result file is one of the parts only if its own config says so."""
    for part in parts_of(point):
        if not (part / RESULT_FILE).exists() or _is_part(part):
            _remove_job(part)
            _remove_empty([part.parent])


def _is_part(part: Path) -> bool:
    with suppress(InputError):
        config = StoredRun(part / RESULT_FILE).config
        name = f"parts-{config['parts']}-of-{config['replicas']}"
        return (name, str(config["part"])) == (part.parent.name, part.name)
    return False


def _remove_job(place: Path) -> None:
    remove_partials(place / RESULT_FILE)
    for path in (*files_of(place), lock_path(place / RESULT_FILE)):
        remove_file(path)
    _remove_empty([place / ".hydra", place])


def _remove_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()
