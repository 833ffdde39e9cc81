"""Turns a sweep's overrides into its points, and each point into jobs."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from omegaconf import DictConfig

from gpusim.base.arguments import check_duration, seconds, split, whole
from gpusim.base.errors import InputError, suggest
from gpusim.base.limits import MAX_REPLICAS, MAX_SEED, MAX_STEPS
from gpusim.cli.hydra.compose import Hydra, combinations, compose_point
from gpusim.cli.hydra.overrides import as_typed, decode_names, parse
from gpusim.cli.point import resolve_point
from gpusim.cli.reporting import check_requests
from gpusim.cli.settings import Settings
from gpusim.cli.sweep.jobs import SweepJob
from gpusim.cli.sweep.rounding import with_stored_numbers
from gpusim.engine.selection import BACKENDS
from gpusim.results.exceedance import check_aset
from gpusim.runs.identity import rules_code
from gpusim.runs.precision import StoppingRule
from gpusim.scenario import scenario_to_mapping
from gpusim.studies.sweep_folder.points import ALL_REQUESTS
from gpusim.studies.sweep_folder.record import RULES, own_seed

MAX_JOBS = 100_000
# Besides the scenario and the model, what must be the same for a sweep to carry on.
_DEFINING = "paired", "seed", "max_time", "store_people", "criticality", "part"


@dataclass(kw_only=True)
class PlannedPoint:
    job: SweepJob
    values: dict[str, Any]  # of the swept keys
    definition: dict[str, Any] = field(default_factory=dict)  # empty if the point is bad
    asked: dict[str, Any] = field(default_factory=dict)  # what may change while it stays the same
    error: str = ""

    def parts(self) -> list[SweepJob]:
        """The jobs of a point that is split by replica range; none if it is not."""
        job, settings = self.job, self.job.settings
        if settings.parts is None or settings.part is not None:
            return []
        # Other counts make other ranges, whose files must keep apart.
        folder = job.folder / f"parts-{settings.parts}-of-{settings.replicas}"
        return [
            replace(job.changed(part=n), folder=folder / str(n), label=f"{job.label} part={n}")
            for n in range(settings.parts)
        ]


def plan_sweep(hydra: Hydra, config: DictConfig, folder: Path) -> list[PlannedPoint]:
    """Writes nothing. Raises InputError only for what makes the whole command unusable."""
    lines = combinations(hydra, config, most=MAX_JOBS)
    if not config.overwrite:
        lines = with_stored_numbers(lines, folder)
    scenarios: dict[str, Any] = {}
    points = []
    for number, (overrides, values) in enumerate(zip(lines, _swept_values(lines), strict=True)):
        settings, name = compose_point(hydra, config, overrides, number)
        shown = (
            as_typed(one) for one in overrides if not one.startswith(("output=", "overwrite="))
        )
        label = f"point {number}: {' '.join(shown)}"
        job = SweepJob(
            folder=folder / name, settings=settings, label=label, overrides=tuple(overrides)
        )
        # A job that is requeued must carry on, so the sweep does the overwriting itself.
        point = PlannedPoint(job=job.changed(overwrite=False), values=_expanded(values, settings))
        try:
            _define(point, number, scenarios)
        except InputError as error:
            point.error = str(error)
        points.append(point)
    names = {point.job.folder for point in points}
    if len(names) < len(points) or not all(_is_inside(name, folder) for name in names):
        raise InputError("hydra.sweep.subdir: must give each point its own folder in the sweep's.")
    return points


def _is_inside(path: Path, folder: Path) -> bool:
    return folder in path.parents and ".." not in path.relative_to(folder).parts


def _define(point: PlannedPoint, number: int, scenarios: dict[str, Any]) -> None:
    settings = point.job.settings
    check_requests(settings)
    _check_keys(settings)
    key = repr((settings.scenario, settings.scenario_changes))
    resolved = resolve_point(settings, same_scenario=scenarios.get(key, [None])[0])
    if key not in scenarios:
        scenarios[key] = resolved, scenario_to_mapping(resolved.scenario)
    check_duration(resolved.scenario.duration, precision=settings.precision, aset=settings.aset)
    point.job.point = resolved
    point.definition = {"scenario": scenarios[key][1], "model": resolved.model}
    point.definition |= {name: getattr(settings, name) for name in _DEFINING}
    point.definition[RULES] = _code_digest(resolved.model["name"])
    point.asked = {name: getattr(settings, name) for name in ALL_REQUESTS}
    point.asked |= point.job.request
    if not settings.paired:
        point.job = point.job.changed(seed=own_seed(settings.seed, number))


def _check_keys(settings: Settings) -> None:
    """The run checks these too, but only after its job has queued, or results were overwritten."""
    whole("replicas", settings.replicas, 1, MAX_REPLICAS)
    whole("seed", settings.seed, 0, MAX_SEED)
    seconds("max_time", settings.max_time, MAX_STEPS)
    if settings.parts is not None:
        whole("parts", settings.parts, 1, min(settings.replicas, MAX_JOBS))
    if settings.part is not None:
        split(settings.part, settings.parts, settings.replicas)
    if settings.threads is not None:
        whole("threads", settings.threads, 1, 2**16)
    if settings.batch_size is not None:
        whole("batch_size", settings.batch_size, 1, MAX_REPLICAS)
    if settings.backend not in (known := ("auto", *BACKENDS)):
        remedy = suggest(settings.backend, known)
        raise InputError(f"backend: there is no '{settings.backend}'. {remedy}")
    if settings.aset is not None:
        check_aset(settings.aset)
    if settings.precision:
        StoppingRule.parse(settings.precision)
        if settings.parts:
            raise InputError("precision: a part cannot tell when to stop. Leave out parts.")


@cache
def _code_digest(model: str) -> str:
    """While it stays the same, a sweep that has nothing to run need not check its points."""
    return hashlib.sha256(rules_code(model).encode()).hexdigest()[:12]


def _swept_values(lines: list[list[str]]) -> list[dict[str, Any]]:
    """For each point, the values of the keys that are not the same in all."""
    points = [dict(map(_key_and_value, overrides)) for overrides in lines]
    keys = [key for key in points[0] if any(point.get(key) != points[0][key] for point in points)]
    return [{key: point.get(key) for key in keys} for point in points]


def _expanded(values: dict[str, Any], settings: Settings) -> dict[str, Any]:
    """The table shows what an interpolation gave."""
    used = vars(settings).copy()
    used |= {f"scenario.{key.lstrip('+')}": one for key, one in settings.scenario_changes.items()}
    used |= {f"model.{key}": one for key, one in settings.model_parameters.items()}
    return {key: used.get(key, one) if "${" in str(one) else one for key, one in values.items()}


def _key_and_value(line: str) -> tuple[str, Any]:
    override = parse(line)
    value = override.value()
    if type(value) not in (int, float, str):
        value = line.partition("=")[2]
    return decode_names(override.key_or_group), value
