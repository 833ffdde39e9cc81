"""The files that the command in hand has read. `destination` never replaces or removes them."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

_inputs: ContextVar[dict[Path, str] | None] = ContextVar("inputs", default=None)


@contextmanager
def noting_inputs() -> Iterator[None]:
    """Spans one command, as a block or as a decorator.

    A command within another also protects the outer one's inputs. Its own are forgotten when it
    ends, so a sweep can remove the parts that it has merged.
    """
    outer = _inputs.set(dict(_inputs.get() or {}))
    try:
        yield
    finally:
        _inputs.reset(outer)


def note_input(path: Path | None, role: str = "an input of this command") -> None:
    """`textfiles` calls this for all that it reads. Whatever reads otherwise must call it too."""
    if path is not None and (inputs := _inputs.get()) is not None:
        inputs[path.absolute()] = role


def note_result(path: Path | None) -> None:
    note_input(path, "the result file itself")


def role_as_input(path: Path) -> str | None:
    """None if it is no input. Files are compared, and not paths, so any name for one will do."""
    for one, role in (_inputs.get() or {}).items():
        with suppress(OSError):
            if one.samefile(path):
                return role
    return None
