"""Puts a file in its place whole, or not at all."""

import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gpusim.base.errors import InputError

_VERB_FOR = {
    **dict.fromkeys((".csv", ".xlsx", ".xls", ".ods", ".sqlite"), "export"),
    **dict.fromkeys((".html", ".htm", ".pdf", ".png"), "report"),
    ".gif": "replay",
}


def check_output(output: str | os.PathLike[str], *, overwrite: bool) -> Path:
    """The absolute path of `output`, if what is there now permits writing it. Creates nothing."""
    path = output_path(output)
    if path.exists() and not overwrite:
        raise InputError(f"output: {path} exists. Choose another name, or set overwrite=true.")
    check_writable(path)
    return path


def output_path(output: str | os.PathLike[str]) -> Path:
    """The absolute path of `output`, if that can be a file's."""
    if not isinstance(output, str | os.PathLike) or not str(output) or "\0" in str(output):
        raise InputError(f"output: {output!r} is no path. Give a file name, such as results.h5.")
    path = Path(os.path.realpath(os.path.expanduser(output)))  # noqa: PTH111 (pathlib's raises)
    with writing(path):
        if str(output).endswith(("/", os.sep)) or (path.exists() and not path.is_file()):
            raise InputError(f"output: {path} is not a file. Give a name such as results.h5.")
    return path


def result_path(output: str | os.PathLike[str]) -> Path:
    """As `output_path`, for an HDF5 file, which must not pose as something else."""
    path = output_path(output)
    if verb := _VERB_FOR.get(Path(output).suffix.lower()):
        raise InputError(
            f"output: {output} would be an HDF5 file. Name it {Path(output).stem}.h5, "
            f"and then see 'gpusim {verb} --help'."
        )
    return path


def check_writable(path: Path) -> None:
    with writing(path):
        folder = next(parent for parent in path.parents if parent.exists())
        if not folder.is_dir():
            raise InputError(f"output: {folder} is not a folder. Choose another place.")
        for needed in (folder, path):
            if needed.exists() and not os.access(needed, os.W_OK):
                raise InputError(f"output: {needed} is read-only. Choose another place.")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Reports the file system's refusals as bad input."""
    try:
        yield
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error).partition("\n")[0]
        raise InputError(
            f"output: cannot write {path}: {reason}. Choose a writable place with enough room."
        ) from error


@contextmanager
def staged(path: Path, *, overwrite: bool) -> Iterator[Path]:
    """An empty file beside `path`, which becomes `path` if the block ends without an error."""
    token = os.urandom(4).hex()
    partial = path.with_name(f"{_partial_prefix(path)}{token}.partial")
    try:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.touch(exist_ok=False)
            with suppress(FileNotFoundError):
                path.stat()  # fails if the name is too long
        yield partial
        with writing(path):
            with partial.open("rb+") as file:
                os.fsync(file.fileno())
            if overwrite:
                partial.replace(path)
            elif not _move_unless_taken(partial, path):
                spare = partial.rename(path.with_stem(f"{path.stem[:50]}-{token}"))
                raise InputError(
                    f"output: {path} appeared during the run. This run's results are in {spare}."
                )
            _sync_folder(path.parent)
    finally:
        with suppress(OSError):
            partial.unlink()


def remove_partials(path: Path) -> None:
    """Removes what `staged` left in killed processes. Only for the holder of the path's lock."""
    with suppress(OSError):
        for partial in path.parent.glob(f"{_partial_prefix(path)}*.partial"):
            partial.unlink()


def _partial_prefix(path: Path) -> str:
    return f".gpusim-{zlib.crc32(os.fsencode(path.name)):08x}-"


def _sync_folder(folder: Path) -> None:
    """Makes a new name outlast a power cut, where the system can."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def _move_unless_taken(source: Path, target: Path) -> bool:
    try:
        target.hardlink_to(source)  # unlike a rename, this fails if the target exists
    except OSError:  # or if the file system has no hard links
        if target.exists():
            return False
        source.rename(target)
    return True
