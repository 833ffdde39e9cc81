"""Joins the parts of a split run into the file that the unsplit run would have written."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import gpusim
from gpusim.base.destination import check_writable, staged, writing
from gpusim.base.errors import InputError
from gpusim.base.lock import locked
from gpusim.engine import prepare
from gpusim.models import resolve_model
from gpusim.results.reader import checked_path
from gpusim.runs.identity import DECISIVE, name_differences
from gpusim.runs.job import Job, part_range
from gpusim.runs.resuming import find_stored, is_finished
from gpusim.runs.stored import StoredRun
from gpusim.runs.writer import ResultWriter
from gpusim.scenario import load_scenario

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]
_MOST_NAMED = 10


def merge_parts(parts: Paths, output: Path, *, overwrite: bool) -> None:
    paths = _find(parts, output)
    first = StoredRun(paths[0])
    ranges = [(_checked_range(StoredRun(path), first), path) for path in paths]
    ranges.sort(key=lambda pair: pair[0].start)
    _check_coverage(ranges, first.config)
    job = _whole_job(first)

    def is_merged() -> bool:
        stored = None if overwrite else find_stored(job, output)
        if stored and not is_finished(job, stored):
            raise InputError(f"output: {output} exists. Choose another, or set overwrite=true.")
        return stored is not None

    if is_merged():
        return
    check_writable(output)
    with (
        locked(output),
        staged(output, overwrite=overwrite) as partial,
        writing(output),
        ResultWriter(partial, job.simulation, job.replicas) as writer,
    ):
        for _, path in ranges:
            part = StoredRun(path)
            writer.add_stored(part)
        writer.finish(
            backend=part.backend,
            config=job.config,
            rules_digest=job.rules_digest,
            summary=job.requested_summary(writer.tally),
        )


def _find(parts: Paths, output: Path) -> list[Path]:
    alone = isinstance(parts, str | os.PathLike) or not isinstance(parts, Iterable)
    given: Any = [parts] if alone else parts
    paths = []
    for path in map(checked_path, given):
        if os.path.isdir(path):  # noqa: PTH112 (pathlib's raises)
            found = [one for one in sorted(path.glob("*/results.h5")) if one.resolve() != output]
            if not found:
                raise InputError(f"{path} holds no */results.h5. Give the folder of a split run.")
            paths += found
        elif Path(os.path.realpath(path)) == output:
            raise InputError(f"output: {output} is one of the parts. Choose another name.")
        else:
            paths.append(path)
    if not paths:
        raise InputError("There is nothing to merge. Give the parts' result files or their folder.")
    return paths


def _checked_range(part: StoredRun, first: StoredRun) -> range:
    if part.config.get("precision") is not None:
        raise InputError(f"{part.path} ran to a precision, so it is no part. Leave it out.")
    keys = (*DECISIVE, "replicas", "aset")
    differences = name_differences(part.config, first.config, keys, whose="the other's is {}")
    if not differences and part.rules_digest != first.rules_digest:
        differences = (
            f"rules (gpusim {part.gpusim_version}) are not the other's ({first.gpusim_version})"
        )
    if differences:
        raise InputError(
            f"{part.path} is not of the same run as {first.path}: its {differences}. "
            "Merge the parts of one run."
        )
    return part.replicas


def _check_coverage(ranges: list[tuple[range, Path]], config: dict[str, Any]) -> None:
    total, parts = config["replicas"], config.get("parts") or 1
    gaps, end, previous = [], 0, None
    for held, path in [*ranges, (range(total, total), None)]:
        if held.start < end:
            raise InputError(
                f"{previous} and {path} both hold replicas {held.start} to "
                f"{min(end, held.stop) - 1}. Leave one of them out."
            )
        if held.start > end:
            gaps.append(range(end, held.start))
        end, previous = held.stop, path
    if gaps:
        spans = [f"{gap.start} to {gap.stop - 1}" for gap in gaps]
        have = {held for held, _ in ranges}
        missing = [str(one) for one in range(parts) if part_range(total, one, parts) not in have]
        raise InputError(
            f"Replicas {_listed(spans)} of {total:,} are missing. "
            f"Run part={_listed(missing)} of parts={parts} to the end, then merge again."
        )


def _listed(items: list[str]) -> str:
    return ",".join(items[:_MOST_NAMED] + ["..."] * (len(items) > _MOST_NAMED))


def _whole_job(part: StoredRun) -> Job:
    config: dict[str, Any] = part.config | dict.fromkeys(("part", "parts", "precision"))
    options = {key: config[key] for key in ("seed", "max_time", "store_people", "criticality")}
    scenario, model = load_scenario(config["scenario"]), resolve_model(config["model"])
    job = Job(prepare(scenario, model, **options), config)
    if job.rules_digest != part.rules_digest:
        raise InputError(
            f"{part.path} was simulated by gpusim {part.gpusim_version} under other rules than "
            f"those of this gpusim ({gpusim.__version__}). Merge with the gpusim that ran it."
        )
    return job
