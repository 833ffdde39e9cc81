"""A sweep's folder: where each point of a command runs, and what becomes of the stored sweep."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gpusim.base.destination import check_ours
from gpusim.base.errors import InputError
from gpusim.results.layout import SWEEP_FILE
from gpusim.studies import sweep_succession as succession
from gpusim.studies.sweep import Sweep
from gpusim.studies.sweep_files import check_table, store_sweep, stored_table
from gpusim.studies.sweep_matching import allot, match, nearest_difference
from gpusim.studies.sweep_points import PointFolders, StoredPoint, clear, holds_work
from gpusim.studies.sweep_record import (
    ASKED,
    POINTS_FILE,
    RULES,
    SEED_NUMBER,
    Entry,
    read_record,
    record,
)
from gpusim.studies.sweep_succession import SUCCESSOR

_REMEDY = "Name another folder, or add overwrite=true to start afresh."
_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class AskedPoint:
    name: str  # of its folder, if the sweep were run afresh
    entry: Entry  # empty if the point is bad
    error: str = ""


@dataclass(frozen=True, kw_only=True)
class Placing:
    """Where the points of a command run. Making one writes nothing."""

    folder: Path  # the sweep's, or its successor's
    names: list[str]
    entries: list[Entry]
    others: list[StoredPoint]  # of an earlier attempt at a successor

    def write(self) -> None:
        if any(self.entries):
            points = dict(zip(self.names, self.entries, strict=True))
            points |= {point.name: point.entry for point in self.others}
            clear(self.folder, (read_record(self.folder) or {}).keys() - points.keys())
            record(self.folder, points)


class SweepFolder:
    """Use it only while holding the lock of the folder's table."""

    def __init__(self, folder: Path, points: Sequence[AskedPoint], *, overwrite: bool) -> None:
        """Raises InputError, before any point is changed, if the command may not run here."""
        self.folder, self._points, self._overwrite = folder, points, overwrite
        check_table(folder, overwrite=overwrite)
        check_ours(folder / POINTS_FILE)
        was_taking_over = succession.take_over(folder, overwrite=overwrite)
        placing = None
        if not overwrite:
            placing = carry_on(folder, points)
        elif was_taking_over or not is_finished(folder):
            # A requeued job still says overwrite=true, and must not lose its own work to that.
            with suppress(InputError):
                placing = carry_on(folder, points, afresh=True)
        self.placing = placing or _begin_successor(folder / SUCCESSOR, points)
        self.placing.write()
        if placing and holds_work(folder / SUCCESSOR):
            message = "%s holds part of another sweep, which a command with overwrite=true began."
            _log.info(message, folder / SUCCESSOR)

    @property
    def is_successor(self) -> bool:
        return self.placing.folder != self.folder

    def store(self, table: Sweep) -> bool:
        """Returns whether the table became the folder's. An incomplete successor's does not."""
        if not self.is_successor:
            store_sweep(table, self.folder, overwrite=self._overwrite)
        elif succession.may_succeed(table, self.folder):
            wanted = [point.name for point in self._points]
            succession.declare_complete(self.folder, table, self.placing.names, wanted)
            succession.take_over(self.folder, overwrite=True)
        else:
            return False
        return True

    def tidy_up(self) -> None:
        """A successor that could not start leaves nothing behind."""
        if self.is_successor and not holds_work(self.placing.folder):
            succession.discard_successor(self.folder)


def is_finished(folder: Path) -> bool:
    """Whether the folder has a table, in which no point waits to be tried again."""
    table = stored_table(folder)
    return table is not None and "failed" not in table["status"].tolist()


def carry_on(folder: Path, points: Sequence[AskedPoint], *, afresh: bool = False) -> Placing:
    """Raises InputError unless the command has every point that is begun in the folder.

    With `afresh`, the stored points must also be sound, and have the seeds of a new sweep.
    """
    stored = read_record(folder)
    if stored is None and (folder / SWEEP_FILE).exists():
        raise InputError(
            f"output: '{folder}' holds results, but no readable {POINTS_FILE} "
            f"to tell of which sweep. {_REMEDY}"
        )
    folders = PointFolders(folder, stored or {})
    found = match(folders.begun, [point.entry for point in points], afresh=afresh)
    kept = {point.name for point in found.values()}
    if left_out := [point for point in folders.begun if point.name not in kept]:
        raise _refusal(folder, left_out, points, found)
    # Finished points are not opened again, and must not share a table with other rules' results.
    runs_nothing = all(
        _is_as_asked(found.get(row), point.entry) for row, point in enumerate(points) if point.entry
    )
    for row, point in () if runs_nothing else found.items():
        if fault := _fault(point, points[row].entry, even_damage=afresh):
            raise InputError(f"output: {fault} {_REMEDY}")
    return _placing(folder, points, folders, found)


def _is_as_asked(point: StoredPoint | None, asked: Entry) -> bool:
    if point is None or point.replicas != int(asked[f"{ASKED}replicas"]):
        return False
    return all(point.entry.get(key) == asked[key] for key in (RULES, f"{ASKED}precision"))


def _begin_successor(folder: Path, points: Sequence[AskedPoint]) -> Placing:
    """Of an earlier attempt, it takes over what fits, and keeps the rest until it is complete."""
    folders = PointFolders(folder, read_record(folder) or {})
    found = match(folders.begun, [point.entry for point in points], afresh=True)
    sound = {
        row: point
        for row, point in found.items()
        if not _fault(point, points[row].entry, even_damage=True)
    }
    return _placing(folder, points, folders, sound)


def _fault(point: StoredPoint, asked: Entry, *, even_damage: bool) -> str:
    """A damaged file is left to its own job, which fails only that point."""
    # The command may run on a node that lacks the GPU of its jobs.
    backend = "numpy" if asked[f"{ASKED}backend"] == '"numpy"' else "auto"
    try:
        return point.why_not_continued(backend)
    except InputError as error:
        return str(error) * even_damage


def _placing(
    folder: Path, points: Sequence[AskedPoint], folders: PointFolders, found: dict[int, StoredPoint]
) -> Placing:
    kept = {row: point.name for row, point in found.items()}
    others = {point.name: point for point in folders.begun}
    for name in kept.values():
        del others[name]
    wanted = [point.name for point in points]
    names = allot(wanted, kept, lambda name: name not in others and folders.may_use(name))
    unpaired = {row: one for row, one in found.items() if one.entry["paired"] == "false"}
    seeds = {row: point.entry[SEED_NUMBER] for row, point in unpaired.items()}
    numbers = allot([str(row) for row in range(len(points))], seeds, lambda _: True)
    entries = [
        point.entry and point.entry | {SEED_NUMBER: number}
        for point, number in zip(points, numbers, strict=True)
    ]
    return Placing(folder=folder, names=names, entries=entries, others=list(others.values()))


def _refusal(
    folder: Path,
    left_out: Sequence[StoredPoint],
    points: Sequence[AskedPoint],
    found: dict[int, StoredPoint],
) -> InputError:
    name = left_out[0].name
    new = [point for row, point in enumerate(points) if row not in found]
    are_all_bad = all(point.error for point in points)
    if are_all_bad or (len(new) >= len(left_out) and all(point.error for point in new)):
        error = next((point for point in new if point.name == name), new[0]).error
        return InputError(
            f"output: point {name} has results in '{folder}', but is bad now: {error}"
        )
    difference = nearest_difference(left_out[0], [point.entry for point in points], found)
    more = f" and {len(left_out) - 1:,} more" * (len(left_out) > 1)
    return InputError(
        f"output: '{folder}' holds another sweep: in its folder {name}, {difference}. The command "
        f"leaves out that point{more}, so nothing was changed. To add values, list the old ones "
        f"too; to drop a point, move its folder away. Or {_REMEDY[0].lower()}{_REMEDY[1:]}"
    )
