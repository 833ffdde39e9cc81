"""Where work that is to replace other work keeps its journal until it is complete.

With `overwrite`, a journal that is in the way stays as it is. The new work is kept beside it, in
NAME.new1 or the next free number, where the same command finds it after an interruption.
"""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count, takewhile
from pathlib import Path
from typing import TypeVar

from gpusim.base.authorship import Written, recognise
from gpusim.base.destination import (
    Expendable,
    check_ours,
    check_output,
    output_path,
    remove_file,
    writing,
)
from gpusim.base.errors import InputError

Opened = TypeVar("Opened")

_log = logging.getLogger("gpusim")


def successors(journal: Path) -> list[Path]:
    """The journals that interrupted commands with `overwrite` have left beside `journal`."""
    found = takewhile(os.path.lexists, _successor_names(journal))
    return [path for path in found if recognise(path) == Written("journal")]


def free_successor(journal: Path) -> Path:
    return next(path for path in _successor_names(journal) if not os.path.lexists(path))


def _successor_names(journal: Path) -> Iterator[Path]:
    return (journal.with_name(f"{journal.name}.new{number}") for number in count(1))


def holds_anything(path: Path) -> bool:
    return os.path.isfile(path) and path.stat().st_size > 0  # noqa: PTH113 (pathlib's raises)


@contextmanager
def study_journal(
    journal: Path,
    results: Sequence[Path],
    open_own: Callable[[Path], Opened],
    *,
    overwrite: bool,
    expendable: Expendable,
) -> Iterator[Opened]:
    """A study's journal, new or carried on. Raises InputError if the study may not be stored.

    Hold the folder's lock, and store the results within the block.

    Args:
        results: The files that the study will write, beginning with its HDF5 file.
        open_own: Opens the journal at a path, or begins one. Raises InputError, and changes
            nothing, if it is another study's.
        expendable: Whether one of `results` is as the stored study left it.
    """
    for file in journal, *results:
        check_ours(output_path(file))
    taken = [file for file in results if file.exists()]
    is_finished = any(file.exists() for file in results[:1])
    fresh = None

    def carry_on() -> Opened:
        if taken and not holds_anything(journal):
            raise InputError(
                f"output: {taken[0]} exists, without the {journal.name} that resuming takes. "
                "Choose another output, or start afresh with overwrite=true."
            )
        return open_own(journal)

    if overwrite:
        # A requeued job still says overwrite=true, and must not lose its own work to that.
        unfinished = [journal] if holds_anything(journal) and not is_finished else []
        if not (found := _first_own([*successors(journal), *unfinished], open_own)):
            fresh = free_successor(journal) if taken or holds_anything(journal) else journal
            found = fresh, open_own(fresh)
    else:
        try:
            found = journal, carry_on()
        except InputError:
            # Whoever began a successor has asked for the old study to be replaced.
            if not (found := _first_own(successors(journal), open_own)):
                raise
            _log.info("Carrying on %s, which was begun with overwrite=true.", found[0])
    path, opened = found
    size = path.stat().st_size
    try:
        for file in results:
            # Without the HDF5 file, only the new results can tell whether the others were edited.
            check_output(file, overwrite=overwrite or not is_finished, expendable=expendable)
        yield opened
    except BaseException:
        # A journal that was begun here and has gained no work is not worth keeping.
        if fresh and not (holds_anything(fresh) and fresh.stat().st_size > size):
            remove_file(fresh)
        raise
    if overwrite or path != journal:
        superseded = successors(journal)
        with writing(journal):
            path.replace(journal)
        for other in superseded:
            remove_file(other)


def _first_own(paths: list[Path], open_own: Callable[[Path], Opened]) -> tuple[Path, Opened] | None:
    for path in paths:
        with suppress(InputError):
            return path, open_own(path)
    return None
