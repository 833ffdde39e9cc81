"""Decides whether a command carries on the stored sweep or begins its successor."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from gpusim.base.destination import check_ours
from gpusim.base.errors import InputError
from gpusim.studies.sweep import Sweep
from gpusim.studies.sweep_files import check_table, store_sweep, stored_table
from gpusim.studies.sweep_folder import succession
from gpusim.studies.sweep_folder.placing import AskedPoint, begin_successor, carry_on
from gpusim.studies.sweep_folder.points import holds_work
from gpusim.studies.sweep_folder.record import POINTS_FILE
from gpusim.studies.sweep_folder.succession import SUCCESSOR

_log = logging.getLogger(__name__)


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
        self.placing = placing or begin_successor(folder / SUCCESSOR, points)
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
