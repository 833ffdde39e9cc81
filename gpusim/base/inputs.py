"""The files that the command in hand has read. `destination` never replaces or removes them."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

_inputs: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)


@contextmanager
def noting_inputs() -> Iterator[None]:
    """Spans one command, as a block or as a decorator.

    A command within another also protects the outer one's inputs. Its own are forgotten when it
    ends, so a sweep can remove the parts that it has merged.
    """
    outer = _inputs.set(set(_inputs.get() or ()))
    try:
        yield
    finally:
        _inputs.reset(outer)


def note_input(path: Path | None) -> None:
    """`textfiles` calls this for all that it reads. Whatever reads otherwise must call it too."""
    if path is not None and (inputs := _inputs.get()) is not None:
        inputs.add(path.absolute())


def is_input(path: Path) -> bool:
    """Under any name: the files are compared, and not their paths."""
    for one in _inputs.get() or ():
        with suppress(OSError):
            if one.samefile(path):
                return True
    return False
