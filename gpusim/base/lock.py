"""Keeps two jobs from writing one file. The system drops the lock when its process dies."""

import errno
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gpusim.base.destination import remove_file, remove_partials, writing
from gpusim.base.errors import InputError

_log = logging.getLogger("gpusim")
_TAKEN = (errno.EAGAIN, errno.EACCES)
_UNSUPPORTED = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)


def lock_path(output: Path) -> Path:
    return output.with_name(f".{output.name}.lock")


@contextmanager
def locked(output: Path) -> Iterator[None]:
    """The sole right to `output` and its journal. Also clears away what killed jobs left."""
    path = lock_path(output)
    with writing(output):
        output.parent.mkdir(parents=True, exist_ok=True)
        handle = _acquire(path, output)
    try:
        remove_partials(output)
        yield
    finally:
        if sys.platform == "win32":  # removes no file that anyone has open
            os.close(handle)
        remove_file(path)
        if sys.platform != "win32":
            os.close(handle)


def _acquire(path: Path, output: Path) -> int:
    while True:
        handle = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)  # NFS locks only what is writable
        try:
            _lock(handle, output)
            # The last holder may have removed the file between our opening and locking it.
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(handle), path.stat()):
                    return handle
        except BaseException:
            os.close(handle)
            raise
        os.close(handle)


def _lock(handle: int, output: Path) -> None:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in _TAKEN:
            raise InputError(
                f"output: another job is writing {output}. Wait for it, or choose another name."
            ) from None
        if error.errno not in _UNSUPPORTED:
            raise
        _log.warning(
            "The file system of %s has no locks. Start no second job with this output.", output
        )
