"""The entry point: picks the verb, and turns its outcome into an exit status."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from gpusim.base.errors import InputError
from gpusim.base.inputs import noting_inputs
from gpusim.cli.messages import Status, Terminated, notices, say, sigterm_as_interrupt
from gpusim.cli.verbs import VERBS


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    verb = words.pop(0) if words and words[0] in VERBS else "run"
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name outside the locale must not end a run
    try:
        with notices(), sigterm_as_interrupt(), noting_inputs():
            status = import_module(f"gpusim.cli.verbs.{verb}").main(words)
        sys.stdout.flush()
    except InputError as error:
        say(f"error: {error}")
        return Status.BAD_INPUT
    except KeyboardInterrupt as stop:
        say(". ".join(["interrupted", *getattr(stop, "__notes__", ())]))
        return Status.TERMINATED if isinstance(stop, Terminated) else Status.INTERRUPTED
    except BrokenPipeError:
        # The reader has left, as `head` does; Python's last flush must not fail on that again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Status.PIPE_CLOSED
    return status
