"""What every verb tells its caller: notices, complaints about flags, and the exit status."""

import argparse
import logging
import shlex
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import Any, NoReturn

from rich.console import Console

from gpusim.base.errors import InputError, InputWarning


class Status(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    UNFINISHED = 3
    INTERRUPTED = 130
    PIPE_CLOSED = 141
    TERMINATED = 143


class Terminated(KeyboardInterrupt):
    """SIGTERM, which ends a command as cleanly as Ctrl-C does."""


@contextmanager
def sigterm_as_interrupt() -> Iterator[None]:
    def terminate(*_: object) -> NoReturn:
        raise Terminated

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, terminate)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before or signal.SIG_DFL)


def how_to_carry_on(output: Path, *, given: bool, overwrite: bool) -> str:
    advice = "To carry on, repeat the command"
    if not given:
        advice += f" with {shlex.quote(f'output={output}')}"
    return f"{advice} without overwrite=true." if overwrite else f"{advice}."


class Parser(argparse.ArgumentParser):
    """An argument parser whose complaints are reported like all other bad input."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def printable(message: str) -> str:
    """With the control characters from a user's file spelled out."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in message)


def plain_console() -> Console:
    """For tables on standard output. Brackets and colons in a user's names stay as they are."""
    return Console(markup=False, emoji=False, highlight=False)


def say(message: str) -> None:
    print(f"gpusim: {printable(message)}", file=sys.stderr)


class _SayOnce(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        text = " ".join(record.getMessage().splitlines())
        if text not in self._said:
            self._said.add(text)
            say(f"warning: {text}" if record.levelno >= logging.WARNING else text)


@contextmanager
def notices() -> Iterator[None]:
    """Show each of gpusim's log records and input warnings once, as one line. May be nested."""
    logger = logging.getLogger("gpusim")
    if any(isinstance(handler, _SayOnce) for handler in logger.handlers):
        yield
        return
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if issubclass(category, InputWarning):
            logger.warning("%s", message)
        else:
            show_other(message, category, *where, **more)

    handler, level, propagate = _SayOnce(), logger.level, logger.propagate
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        with warnings.catch_warnings(action="always", category=InputWarning):
            warnings.showwarning = show
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = propagate
