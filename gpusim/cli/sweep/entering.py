"""Gives the planned points of a command their places in the sweep's folder."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from gpusim.base.errors import InputError
from gpusim.cli.sweep.planning import PlannedPoint
from gpusim.studies.sweep_folder.folder import SweepFolder, is_finished
from gpusim.studies.sweep_folder.placing import AskedPoint, carry_on
from gpusim.studies.sweep_folder.record import SEED_NUMBER, Record, entry_of, own_seed

_log = logging.getLogger(__name__)


def describe(folder: Path, points: Sequence[PlannedPoint]) -> Record:
    """The record that the sweep would have if it were run afresh."""
    return {
        point.job.folder.relative_to(folder).as_posix(): (
            {} if point.error else entry_of(point.definition, point.asked | {"seed_number": row})
        )
        for row, point in enumerate(points)
    }


def _asked(folder: Path, points: Sequence[PlannedPoint]) -> list[AskedPoint]:
    described = zip(describe(folder, points).items(), points, strict=True)
    return [AskedPoint(name=name, entry=entry, error=one.error) for (name, entry), one in described]


def enter(folder: Path, points: Sequence[PlannedPoint], *, overwrite: bool) -> SweepFolder:
    """Moves each point's job to the folder that holds the point, or to a free one."""
    entered = SweepFolder(folder, _asked(folder, points), overwrite=overwrite)
    placing, reseeded = entered.placing, False
    for row, point in enumerate(points):
        point.job = replace(point.job, folder=placing.folder / placing.names[row])
        if not point.error and not point.job.settings.paired:
            number = int(placing.entries[row][SEED_NUMBER])
            point.job = point.job.changed(seed=own_seed(point.definition["seed"], number))
            reseeded |= number != row
    if reseeded:
        _log.info(
            "With paired=false, stored points keep their seeds and new ones get unused ones. "
            "The same sweep run afresh would have other seeds."
        )
    return entered


def check_same_sweep(folder: Path, points: Sequence[PlannedPoint]) -> None:
    """Raises InputError unless the command can carry on what the folder holds."""
    carry_on(folder, _asked(folder, points))


def was_broken_off(folder: Path, points: Sequence[PlannedPoint]) -> bool:
    """Whether the folder holds an unfinished part of this very sweep."""
    try:
        check_same_sweep(folder, points)
    except InputError:
        return False
    return not is_finished(folder)
