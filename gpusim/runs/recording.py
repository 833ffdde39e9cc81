"""Simulates what a job still lacks, so that an interruption at any moment loses little."""

import logging
import shlex
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from gpusim.base.destination import staged, writing
from gpusim.base.errors import InputError
from gpusim.base.lock import locked
from gpusim.engine import Backend, run_batches
from gpusim.engine.backend import Unavailable
from gpusim.runs.carrying import carry_over
from gpusim.runs.job import Job
from gpusim.runs.journal import Journal
from gpusim.runs.rechecking import Recheck, Work
from gpusim.runs.resuming import find_earlier_work, remove_journals
from gpusim.runs.stored import StoredRun
from gpusim.runs.writer import ResultWriter

Progress = Callable[[int, int], object]

_log = logging.getLogger("gpusim")


class _Terminated(BaseException):
    """SIGTERM has come."""


class Recorder:
    def __init__(
        self, job: Job, engine: Backend, *, batch_size: int | None, progress: Progress
    ) -> None:
        self._job, self._engine = job, engine
        self._batch_size, self._progress = batch_size, progress
        self._recheck = Recheck(job, lambda: engine)

    def record_once(self, temporary: Path) -> None:
        """For a file that nobody will come back to."""
        with _unwinding_on_sigterm():
            self._write(temporary, None, None, replace=False)

    def record(self, output: Path, *, overwrite: bool) -> None:
        with _unwinding_on_sigterm(), locked(output):
            replace = overwrite or output.exists()
            stored, journal = find_earlier_work(
                self._job,
                output,
                overwrite=overwrite,
                backend=self._engine.name,
                recheck=self._recheck,
            )
            with self._saying_what_is_safe(output, stored, journal), closing(journal):
                self._write(output, stored, journal, replace=replace)
                if overwrite:
                    remove_journals(output)
                journal.remove()

    def _write(
        self, output: Path, stored: StoredRun | None, journal: Journal | None, *, replace: bool
    ) -> None:
        job, total = self._job, len(self._job.replicas)
        with ExitStack() as stack:
            partial = stack.enter_context(staged(output, overwrite=replace))
            with writing(output):
                writer = stack.enter_context(ResultWriter(partial, job.simulation, job.replicas))
            if done := _held(stored, journal):
                _log.info("Carrying on from the %s replicas kept for %s.", f"{done:,}", output)
            self._progress(done, total)

            backend = self._engine.name
            works: list[Work] = [work for work in (stored, journal) if work and work.replicas]
            with writing(output):
                carry_over(works, writer, self._recheck)
            if works:
                backend = works[-1].backend
            if not job.is_done(writer.tally):
                self._simulate(output, writer, journal)
                backend = self._engine.name  # `auto` may have moved on to another
            with writing(output):
                writer.finish(
                    backend=backend,
                    config=job.config,
                    rules_digest=job.rules_digest,
                    summary=job.requested_summary(writer.tally),
                )

    def _simulate(self, output: Path, writer: ResultWriter, journal: Journal | None) -> None:
        job, tally = self._job, writer.tally
        batches = run_batches(
            job.simulation,
            self._engine,
            job.replicas[tally.replicas :],
            batch_size=self._batch_size,
            breaks=job.checkpoints,
        )
        with closing(batches):
            for batch in map(job.simulation.trimmed, batches):
                with writing(output):
                    if journal:
                        journal.header["backend"] = self._engine.name  # stored with the first batch
                        journal.append(batch)
                    writer.add(batch)
                self._progress(tally.replicas, len(job.replicas))
                if job.is_done(tally):
                    return

    @contextmanager
    def _saying_what_is_safe(
        self, output: Path, stored: StoredRun | None, journal: Journal
    ) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            if not (done := _held(stored, journal)):
                raise
            safe = (
                f"{done:,} of {len(self._job.replicas):,} replicas are safe. "
                f"The same command with output={shlex.quote(str(output))} carries on from there."
            )
            if isinstance(error, Unavailable):
                raise Unavailable(error.backend, error.reason, f"{error.remedy} {safe}") from error
            if not isinstance(error, InputError):
                _log.warning("%s", safe)
            elif getattr(error.__cause__, "errno", None):  # a failed write, not a damaged file
                raise InputError(f"{error} {safe}") from error.__cause__
            raise


def _held(stored: StoredRun | None, journal: Journal | None) -> int:
    return sum(len(one.replicas) for one in (stored, journal) if one)


@contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    """SIGTERM still ends the process, but after the clean-up. A caller's own handler is kept."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    arrived = []

    def unwind(number: int, _: object) -> None:
        arrived.append(number)
        raise _Terminated

    signal.signal(signal.SIGTERM, unwind)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if arrived:
            signal.raise_signal(signal.SIGTERM)
            raise SystemExit(128 + signal.SIGTERM)  # a container's first process outlives it
