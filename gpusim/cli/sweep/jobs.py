"""One job of a sweep, and the note in which it tells how it ended.

The note is a file, since a launcher that loses one job may lose the answers of all.
"""

import json
import logging
import multiprocessing
import re
import signal
import traceback
from contextlib import chdir, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from gpusim.base.destination import check_ours
from gpusim.base.errors import InputError
from gpusim.cli.hydra.compose import read_settings
from gpusim.cli.messages import notices, say
from gpusim.cli.point import RESULT_FILE, RunInputs, simulate
from gpusim.cli.settings import Settings
from gpusim.runs.journal import Journal
from gpusim.runs.precision import StoppingRule
from gpusim.runs.stored import StoredRun
from gpusim.studies.sweep_folder.points import NOTE_FILE

if TYPE_CHECKING:
    from gpusim.results.reader import Results

# What a single run says when it stops. A sweep carries on with its own folder as the output.
_RUN_ADVICE = re.compile(r" The same command with output=.*", re.DOTALL)


@dataclass(kw_only=True)
class SweepJob:
    folder: Path
    settings: Settings
    label: str = ""
    overrides: tuple[str, ...] = ()  # from which another process composes the same settings
    point: RunInputs | None = None  # this and `results` only spare reading files twice
    results: "Results | None" = None
    _unsaved: dict[str, Any] | None = None  # the note, if it could not be written

    @property
    def file(self) -> Path:
        return self.folder / RESULT_FILE

    @property
    def request(self) -> dict[str, Any]:
        """What a file with the job's definition has in its config when nothing is left to do."""
        settings = self.settings
        rule = StoppingRule.parse(settings.precision).to_mapping() if settings.precision else None
        return {"replicas": settings.replicas, "precision": rule, "aset": settings.aset}

    def changed(self, **values: Any) -> Self:
        lines = (f"{key}={json.dumps(value)}" for key, value in values.items())
        kept = (line for line in self.overrides if line.partition("=")[0] not in values)
        return replace(self, settings=replace(self.settings, **values), overrides=(*kept, *lines))

    def run(self) -> None:
        """Simulate what is missing. No failure but an interruption leaves this call."""
        self.note("started")
        logger = logging.getLogger("gpusim")
        logger.addFilter(_without_advice)
        try:
            self.results = simulate(self.settings, self.file, self.point)
        except InputError as error:
            self.note("bad", _RUN_ADVICE.sub("", str(error)))
        except Exception as error:
            say(f"{self.label or self.folder} crashed:\n{traceback.format_exc().rstrip()}")
            self.note("failed", f"{type(error).__name__}: {error}")
        else:
            self.note("done")
        finally:
            logger.removeFilter(_without_advice)

    def note(self, state: str, error: str = "") -> None:
        note: dict[str, Any] = {"state": state, "error": error}
        self._unsaved = None
        try:
            if state == "done" and self.results:
                note |= {"replicas": self.results.replicas, "stamp": self._stamp()}
            elif state in ("waiting", "started"):
                note["settings"] = vars(self.settings)
            self.folder.mkdir(parents=True, exist_ok=True)
            check_ours(self.folder / NOTE_FILE)
            (self.folder / NOTE_FILE).write_text(json.dumps(note, default=str), encoding="utf-8")
        except (OSError, InputError):  # on a full disk the table should still tell why
            self._unsaved = note

    def read_note(self) -> dict[str, Any]:
        """A note that is missing or torn counts as none, so the job is taken up again."""
        if self._unsaved:
            return self._unsaved
        with suppress(OSError, ValueError):
            note = json.loads((self.folder / NOTE_FILE).read_bytes())
            if isinstance(note, dict) and {"state", "error"} <= note.keys():
                return note
        return {"state": "waiting", "error": ""}

    @property
    def state(self) -> str:
        """`waiting`, `started`, `done`, `bad` or `failed`."""
        return self.read_note()["state"]

    @property
    def has_ended(self) -> bool:
        return self.state not in ("waiting", "started")

    def is_complete(self) -> bool:
        """Whether its file holds all that is asked. The note spares opening an unchanged file."""
        with suppress(OSError, InputError):
            if self.read_note().get("stamp") == self._stamp():
                return True
            config = StoredRun(self.file).config
            is_tidy = not Journal(self.file).path.exists()
            return is_tidy and all(config.get(key) == one for key, one in self.request.items())
        return False

    def _stamp(self) -> str:
        status, asked = self.file.stat(), self.settings
        request = asked.replicas, asked.precision, asked.aset
        return json.dumps([status.st_size, status.st_mtime_ns, *request], sort_keys=True)


def _without_advice(record: logging.LogRecord) -> bool:
    return not _RUN_ADVICE.search(record.getMessage())


def run_launched(folder: Path, config: DictConfig) -> None:
    """Hydra's task function, which a launcher may call in another process or on another node."""
    if multiprocessing.parent_process():
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the sweep answers Ctrl-C, and ends workers
    job_folder = Path(HydraConfig.get().runtime.output_dir)
    with notices(), chdir(folder):
        job = SweepJob(folder=job_folder, settings=Settings())
        # Composed again here, an interpolation could give other values than those of the plan.
        planned = job.read_note().get("settings")
        job.settings = Settings(**planned) if planned else read_settings(config)
        job.run()
