"""A sweep: plans the points, runs those that are missing, and makes one table of their files."""

import logging
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from rich.console import Console

import gpusim
from gpusim.base.errors import InputError
from gpusim.base.lock import locked
from gpusim.cli.folders import RunFolder
from gpusim.cli.hydra.compose import CONFIG_NAME, Hydra, explained
from gpusim.cli.hydra.overrides import quote
from gpusim.cli.messages import Status, how_to_carry_on, say
from gpusim.cli.reporting import row_references, warn_of_missing_columns
from gpusim.cli.sweep import sweep_folder
from gpusim.cli.sweep.jobs import SweepJob
from gpusim.cli.sweep.launching import launch
from gpusim.cli.sweep.planning import PlannedPoint, plan_sweep
from gpusim.cli.sweep.queueing import await_earlier_jobs
from gpusim.report.studies import print_sweep
from gpusim.results.layout import SWEEP_CSV, SWEEP_FILE
from gpusim.studies.sweep import SweepPoint, tabulate
from gpusim.studies.sweep_files import store_sweep

_STATUSES = {"unfinished": Status.UNFINISHED, "bad": Status.BAD_INPUT, "failed": Status.FAILED}
_log = logging.getLogger(__name__)


def run_sweep(hydra: Hydra, overrides: list[str], config: DictConfig) -> Status:
    with explained():
        path = Path(config.output or config.hydra.sweep.dir).expanduser()
    folder = path.absolute()
    overrides = [*overrides, f"hydra.sweep.dir={quote(str(folder))}"]
    config = hydra.compose_config(CONFIG_NAME, overrides, RunMode.MULTIRUN)
    config.hydra.mode = RunMode.MULTIRUN
    advice = how_to_carry_on(path, given=bool(config.output), overwrite=config.overwrite)
    with RunFolder(path, key="output"):
        points = plan_sweep(hydra, config, folder)
        with locked(path / SWEEP_FILE):
            _take_over(folder, points, overwrite=config.overwrite)
            try:
                _complete(hydra, config, [point for point in points if not point.error], folder)
                statuses = _report(points, path)
            except KeyboardInterrupt as stop:
                if sweep_folder.holds_work(folder):
                    stop.add_note(advice)
                raise
    for status in _STATUSES:
        if named := [str(number) for number, other in enumerate(statuses) if other == status]:
            say(f"{len(named)} of {len(statuses)} points {status}: point {', '.join(named)}")
    if "failed" in statuses and path.exists():
        say(advice)
    return min((_STATUSES[one] for one in statuses if one != "done"), default=Status.DONE)


def _take_over(folder: Path, points: Sequence[PlannedPoint], *, overwrite: bool) -> None:
    """Nothing in the folder changes before it is known to be this sweep's."""
    if not overwrite:
        sweep_folder.check_same_sweep(folder, points)
    await_earlier_jobs(folder)
    # A requeued job still says overwrite=true, and must not lose its own work to that.
    overwrite = overwrite and not sweep_folder.was_broken_off(folder, points)
    if any(not point.error for point in points):
        described = sweep_folder.describe(folder, points)
        if overwrite:
            sweep_folder.clear(folder, list(described))
        sweep_folder.record(folder, described)


def _complete(
    hydra: Hydra, config: DictConfig, points: Sequence[PlannedPoint], folder: Path
) -> None:
    missing = [point for point in points if not point.job.is_complete()]
    if len(missing) < len(points):
        _log.info("%d of %d points were finished already.", len(points) - len(missing), len(points))
    jobs = [job for point in missing for job in point.parts() or [point.job]]
    if jobs := [job for job in jobs if not job.is_complete()]:
        with suppress(OSError):  # the jobs will tell of a full disk
            OmegaConf.save(config, folder / "multirun.yaml")
        launch(hydra, config, jobs, folder)
    for point in missing:
        if parts := point.parts():
            _merge(point.job, parts)


def _merge(job: SweepJob, parts: Sequence[SweepJob]) -> None:
    for number, part in enumerate(parts):
        if (note := part.read_note())["state"] != "done":
            state = "bad" if note["state"] == "bad" else "failed"
            job.note(state, f"part {number}: {note['error']}")
            return
    try:
        job.results = gpusim.merge([part.file for part in parts], job.file, overwrite=True)
    except InputError as error:
        job.note("bad", str(error))
        return
    job.note("done")
    for folder in job.folder.glob("parts-*-of-*"):
        shutil.rmtree(folder, ignore_errors=True)


def _report(points: Sequence[PlannedPoint], folder: Path) -> list[str]:
    """Stores and prints the table, and gives each point's status."""
    rows = [_row(point) for point in points]
    for number, row in enumerate(rows):
        if row.file is None:
            say(f"error: point {number}: {row.error}")
    if not any(row.file for row in rows):
        return ["failed" if row.failed else "bad" for row in rows]
    settings = [point.job.settings for point, row in zip(points, rows, strict=True) if row.file]
    descriptions = {one.description.strip() for one in settings}
    sweep = tabulate(
        rows,
        folder=folder,
        measures=[name for one in settings for name in one.columns],
        description=descriptions.pop() if len(descriptions) == 1 else "",
    )
    try:
        store_sweep(sweep, folder)
    finally:  # on a full disk the table is still shown
        print_sweep(sweep, Console(markup=False, emoji=False, highlight=False))
    print(f"\nTable: {folder / SWEEP_FILE} and {SWEEP_CSV}")
    return sweep["status"].tolist()


def _row(point: PlannedPoint) -> SweepPoint:
    job, note = point.job, point.job.read_note()
    if point.error:
        return SweepPoint(values=point.values, file=None, error=point.error)
    if note["state"] != "done":
        error = note["error"] or "The launcher lost its job."
        return SweepPoint(
            values=point.values, file=None, error=error, failed=note["state"] != "bad"
        )
    try:
        results = job.results or gpusim.load(job.file)
    except InputError as error:
        return SweepPoint(values=point.values, file=None, error=str(error))
    warn_of_missing_columns(job.settings, results)
    return SweepPoint(
        values=point.values,
        file=job.file,
        results=results,
        aset=job.settings.aset,
        references=row_references(job.settings, results.config),
    )
