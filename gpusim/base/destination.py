"""The one rule for every file that gpusim writes or removes outside its caches.

1. An input of the command is never replaced or removed.
2. Nor is a file that gpusim did not write. An empty file holds nothing, and counts as gpusim's.
3. A file of gpusim's is replaced only with `overwrite`, or if nothing is lost by that.
4. It is replaced only by a successor that is whole, and a set of files only by a whole set.

Call `check_output` for each file before the work, and `replace_files` or `staged` after it.
"""

import filecmp
import os
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from gpusim.base.authorship import recognise
from gpusim.base.errors import InputError
from gpusim.base.inputs import role_as_input

Content = bytes | Callable[[Path], object]  # or a function that writes it to the given path
Expendable = Callable[[Path], bool]  # whether nothing is lost with this file of gpusim's

_VERB_FOR = {
    **dict.fromkeys((".csv", ".xlsx", ".xls", ".ods", ".sqlite"), "export"),
    **dict.fromkeys((".html", ".htm", ".pdf", ".png"), "report"),
    ".gif": "replay",
}


def check_output(
    output: str | os.PathLike[str], *, overwrite: bool, expendable: Expendable | None = None
) -> Path:
    """The absolute path of `output`, if the rule permits writing it. Creates nothing."""
    path = output_path(output)
    check_ours(path)
    if path.exists() and not overwrite and not (expendable and expendable(path)):
        what = "holds other work, or was edited" if path.stat().st_size else "is empty"
        raise InputError(
            f"output: {path} exists, and {what}. "
            "Move it away, choose another output, or set overwrite=true."
        )
    check_writable(path)
    return path


def check_ours(path: Path) -> None:
    """Raises InputError if there is a file at `path` that not even `overwrite` may replace."""
    if reason := _why_kept(path):
        raise InputError(f"output: {path} {reason}")


def _why_kept(path: Path) -> str | None:
    if not os.path.exists(path):  # noqa: PTH110 (pathlib's raises)
        return None
    if role := role_as_input(path):
        return f"is {role}. Choose another output."
    if (path.is_file() and not path.stat().st_size) or recognise(path):
        return None
    if not os.access(path, os.R_OK):
        return "exists, and cannot be read. Choose another output, or check its permissions."
    return "exists, and gpusim did not write it. Choose another output, or move or delete it."


def untouched(kind: str) -> Expendable:
    """For pages and pictures that can be made again: one of this kind that nobody has edited."""
    return lambda path: recognise(path) == (kind, True)


def replace_files(
    files: Mapping[Path, Content], *, overwrite: bool, expendable: Expendable | None = None
) -> None:
    """Writes all of the files or none, and puts them in place in the order given.

    A file that already holds the very same bytes needs no `overwrite`, and is left as it is.
    """
    targets = {output_path(path): content for path, content in files.items()}
    if len(targets) < len(files):
        raise InputError(
            f"output: links make two of the files in {next(iter(files)).parent} the same file. "
            "Choose another output."
        )
    for path in targets:
        if role_as_input(path):
            check_ours(path)
        check_writable(path)
    changed = {}
    with ExitStack() as stack:
        # Files that exist come first, so that a refusal comes early and leaves no new folder.
        for path in sorted(targets, key=lambda path: not path.exists()):
            partial, content = stack.enter_context(_partial(path)), targets[path]
            with writing(path):
                if isinstance(content, bytes):
                    partial.write_bytes(content)
                else:
                    content(partial)
                if path.exists() and filecmp.cmp(partial, path, shallow=False):
                    continue
                _sync(partial)
            check_output(path, overwrite=overwrite, expendable=expendable)
            changed[path] = partial
        for path in filter(changed.__contains__, targets):
            with writing(path):
                changed[path].replace(path)
    for folder in {path.parent for path in changed}:
        _sync_folder(folder)


def remove_file(path: Path) -> bool:
    """Removes a file of gpusim's, once its successor exists. Returns whether it is gone.

    An input, a user's file, a link and a folder are left, without an error.
    """
    with suppress(OSError):
        if not path.is_symlink() and not _why_kept(path):
            path.unlink()
    return not os.path.lexists(path)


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


def study_folder(output: str | os.PathLike[str], file: str) -> Path:
    """The absolute path of the folder `output`, if `file` can be written in it."""
    if not isinstance(output, str | os.PathLike) or not str(output):
        raise InputError(f"output: {output!r:.60} is no path. Name a folder.")
    check_writable(output_path(Path(output, file)))
    return Path(os.path.realpath(os.path.expanduser(output)))  # noqa: PTH111 (pathlib's raises)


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
    """An empty file beside `path`, which becomes `path` if the block ends without an error.

    For long work. If a file that must stay appears at `path` meanwhile, both are kept.
    """
    check_ours(path)
    with _partial(path) as partial:
        yield partial
        with writing(path):
            _sync(partial)
            if overwrite and not _why_kept(path):
                partial.replace(path)
            elif not _move_unless_taken(partial, path):
                spare = partial.rename(path.with_stem(f"{path.stem[:50]}-{os.urandom(4).hex()}"))
                raise InputError(
                    f"output: {path} appeared during the run. This run's results are in {spare}."
                )
            _sync_folder(path.parent)


@contextmanager
def _partial(path: Path) -> Iterator[Path]:
    partial = path.with_name(f"{_partial_prefix(path)}{os.urandom(4).hex()}.partial")
    try:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.touch(exist_ok=False)
            with suppress(FileNotFoundError):
                path.stat()  # fails if the name is too long
        yield partial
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


def _sync(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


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
