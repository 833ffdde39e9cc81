"""Where results are read from. The file is opened for each read, and never kept open."""

import io
import os
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import h5py
import numpy as np

from gpusim.base.errors import InputError
from gpusim.results.layout import FORMAT_VERSION, JOURNAL_SUFFIX

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_IN_MEMORY_BYTES = 2**24


class Source:
    def __init__(self, path: Path) -> None:
        self.path: Path | None = path  # None if the user asked for no file
        self._file: Path | bytes = path
        self._stamp = _stamp(path)

    @classmethod
    def adopt(cls, temporary: Path) -> Self:
        """Takes a temporary file into memory or, if it is large, removes it after its last use."""
        source = cls(temporary)
        source.path = None
        if temporary.stat().st_size <= _IN_MEMORY_BYTES:
            source._file = temporary.read_bytes()
            temporary.unlink()
        else:
            weakref.finalize(source, temporary.unlink, missing_ok=True)
        return source

    def __getstate__(self) -> dict[str, Any]:
        """A temporary file goes with this object, so a copy in another process needs its bytes."""
        if self.path is None and isinstance(self._file, Path):
            return vars(self) | {"_file": self._file.read_bytes()}
        return vars(self)

    @contextmanager
    def open(self) -> Iterator[h5py.File]:
        if isinstance(self._file, bytes):
            with h5py.File(io.BytesIO(self._file)) as file:
                yield file
            return
        path = self._file
        if _stamp(path) != self._stamp:
            raise InputError(f"{path} has changed since it was loaded. Load it again.")
        try:
            # Read through Python, so that neither HDF5's locks nor other handles on it matter.
            with path.open("rb") as stream, h5py.File(stream) as file:
                yield file
        except InputError:
            raise
        except PermissionError as error:
            raise InputError(f"{path} cannot be read. Check its permissions.") from error
        except (OSError, KeyError, RuntimeError, ValueError, OverflowError) as error:
            with path.open("rb") as stream:
                if stream.read(len(_SIGNATURE)) != _SIGNATURE:
                    raise not_a_result(path) from error
            raise InputError(
                f"{path} is damaged or incomplete. Copy it again, or repeat the run."
            ) from error


def not_a_result(path: Path | None) -> InputError:
    return InputError(f"{path} is not a gpusim result file. Give the .h5 file that a run wrote.")


def check_format(file: h5py.File, path: Path | None) -> None:
    version = file.attrs.get("format_version")
    if not isinstance(version, np.integer) or "gpusim_version" not in file.attrs:
        raise not_a_result(path)
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, from gpusim {file.attrs['gpusim_version']}; "
            f"this gpusim reads up to format {FORMAT_VERSION}. Upgrade gpusim."
        )


def read_dataset(dataset: h5py.Dataset, rows: int | slice | tuple[()] = ()) -> Any:
    return (dataset.asstr() if h5py.check_string_dtype(dataset.dtype) else dataset)[rows]


def _stamp(path: Path) -> tuple[int, int, int]:
    try:
        status = path.stat()
    except OSError as error:
        if os.path.isfile(f"{path}{JOURNAL_SUFFIX}"):  # noqa: PTH113 (pathlib's raises)
            raise InputError(
                f"{path}: its run has not ended. Wait for it, or repeat its command to carry on."
            ) from error
        raise InputError(f"{path}: {os.strerror(error.errno or 0)}. Check the path.") from error
    if not path.is_file():
        raise not_a_result(path)
    return status.st_ino, status.st_size, status.st_mtime_ns
