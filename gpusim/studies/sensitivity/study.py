"""Which parameters matter: Sobol indices of one result."""

import os
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

import gpusim
from gpusim.base.arguments import require, whole
from gpusim.base.destination import study_folder
from gpusim.base.errors import InputError
from gpusim.base.inputs import noting_inputs
from gpusim.base.limits import MAX_SEED
from gpusim.engine import select_backend
from gpusim.results.quantities import find_measure
from gpusim.results.reader import Results
from gpusim.runs.identity import STUDY_RULES, rules_digest
from gpusim.runs.sampling import same_figures
from gpusim.scenario import scenario_to_mapping
from gpusim.studies.sensitivity.files import SENSITIVITY_FILE, Sensitivity, store_sensitivity
from gpusim.studies.sensitivity.indices import Statistic, design, noise_share, sobol_indices
from gpusim.studies.sensitivity.journal import PointJournal, SamplePoint, open_journal
from gpusim.studies.variation import Infeasible, ScenarioLike, Variation

LEAST_SAMPLES, MAX_SAMPLES = 8, 2**14
MAX_REPLICAS_A_POINT = 100_000


@noting_inputs()
def sensitivity(
    scenario: ScenarioLike,
    model: str | Mapping[str, Any] = "fast",
    *,
    vary: Mapping[str, Any],
    result: str = "total",
    statistic: str = "mean",
    samples: int = 256,
    replicas: int = 50,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    max_time: float = 3600,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    batch_size: int | None = None,
    scenario_changes: Mapping[str, Any] | None = None,
    description: str = "",
    progress: Callable[[int, int], object] | None = None,
) -> Sensitivity:
    """Sobol indices of a result. Arguments not listed here are those of `gpusim.run`.

    Args:
        vary: Bounds by key, such as {"model.k_s": [2, 10], "scenario.groups.staff.count": [5, 9]}.
        result: Any name that `Results.values` takes.
        statistic: `mean`, `sd` or a percentile such as `p95`, over each point's replicas.
        samples: A power of two. The study simulates samples * (parameters + 2) points.
        replicas: For each point. All points use the same random numbers.
        output: A folder. The same study resumes in it, and more `samples` extend it.
        scenario_changes: Fixed values for dotted keys of the scenario.
        progress: Called with the replicas done and their total.
    """
    samples = _power_of_two(whole("samples", samples, LEAST_SAMPLES, MAX_SAMPLES))
    replicas = whole("replicas", replicas, 1, MAX_REPLICAS_A_POINT)
    seed = whole("seed", seed, 0, MAX_SEED)
    threads = None if threads is None else whole("threads", threads, 1, 2**16)
    batch_size = None if batch_size is None else whole("batch_size", batch_size, 1, 2**31)
    if not isinstance(result, str):
        raise InputError(f"result: must be one name, such as total or flow, not {result!r:.60}.")
    require("overwrite", overwrite, isinstance(overwrite, bool), "true or false")
    summarise = Statistic(statistic, replicas)
    if statistic == "sd" and replicas < 2:
        raise InputError("replicas: an sd takes at least 2.")
    folder = None if output is None else study_folder(output, SENSITIVITY_FILE)
    variation = Variation(scenario, model, vary=vary, changes=scenario_changes, max_time=max_time)
    variation.check([result])
    engine = select_backend(backend, threads=threads)

    parameters = variation.parameters
    names = [one.name for one in parameters]
    study = {"result": result, "statistic": statistic, "replicas": replicas, "seed": seed}
    study |= _describe(variation)

    def simulate(key: tuple[float, ...]) -> SamplePoint:
        results = variation.simulate(
            dict(zip(names, key, strict=True)),
            backend=engine,
            seed=seed,
            replicas=range(replicas),
            batch_size=batch_size,
        )
        return _point(key, results, result, summarise)

    opened: AbstractContextManager[PointJournal] = nullcontext(PointJournal())
    if folder:
        identity = {"gpusim_version": gpusim.__version__, "parameters": names} | study
        identity[STUDY_RULES] = rules_digest(variation.prepare(variation.middle, 0, max_time))
        difference = partial(_difference, simulate, names)
        opened = open_journal(folder, identity, overwrite=overwrite, difference=difference)
    report = progress or (lambda done, total: None)
    with opened as journal:
        shares = design(len(parameters), samples, seed)
        points: list[SamplePoint] = []
        for values in map(variation.at, shares):
            report(len(points) * replicas, len(shares) * replicas)
            if (key := tuple(values.values())) not in journal.points:
                journal.add(simulate(key))
            points.append(journal.points[key])
        report(len(points) * replicas, len(shares) * replicas)

        figures = np.array([point.result for point in points])
        found = Sensitivity(
            names=names,
            bounds=np.array([(one.low, one.high) for one in parameters], float),
            samples=np.array([point.values for point in points], float),
            results=figures,
            unfinished=np.array([point.unfinished for point in points]),
            unknown=np.array([point.unknown for point in points]),
            noise_share=noise_share(figures, np.array([point.resampled for point in points])),
            config={"description": str(description), "samples": samples} | study,
            **sobol_indices(figures, len(parameters))._asdict(),
        )
        if folder:
            store_sensitivity(found, folder, backend=engine.name, overwrite=overwrite)
    return found


def _point(
    key: tuple[float, ...], results: Results, name: str, statistic: Statistic
) -> SamplePoint:
    values = results.values(name)
    unknown = np.isnan(values)
    if results.unfinished and not find_measure(name):  # a time that they left open ranks last
        values = np.where(unknown & np.isnan(results.evacuation_time), np.inf, values)
    return SamplePoint(
        key,
        statistic.of(values),
        statistic.resampled(values),
        results.unfinished,
        int(unknown.sum()),
    )


def _difference(
    simulate: Callable[[tuple[float, ...]], SamplePoint], names: list[str], stored: SamplePoint
) -> str:
    """How a stored point differs when it is computed again. Or nothing."""
    values = zip(names, stored.values, strict=True)
    point = "the point with " + ", ".join(f"{name}={value:.6g}" for name, value in values)
    try:
        again = simulate(stored.values)
    except Infeasible:
        return f"{point} was run, but this gpusim cannot run it"
    for field in "result", "unfinished", "unknown":
        if not same_figures(old := getattr(stored, field), new := getattr(again, field)):
            return f"{point} has {field} = {old:.12g}, but this gpusim gives {new:.12g}"
    if not same_figures(stored.resampled, again.resampled):
        return f"{point} has the same result, but from other values of its replicas"
    return ""


def _describe(variation: Variation) -> dict[str, Any]:
    """All else that shapes the results. Varied keys stand at the middle of their ranges."""
    scenario, model = variation.resolve(variation.middle)
    return {
        "max_time": variation.max_time,
        "vary": {one.name: asdict(one) | {"keys": list(one.keys)} for one in variation.parameters},
        "model": model.to_mapping(),
        "scenario": scenario_to_mapping(scenario),
    }


def _power_of_two(samples: int) -> int:
    if samples.bit_count() > 1:
        above = 2 ** samples.bit_length()
        raise InputError(f"samples: must be a power of two, such as {above // 2} or {above}.")
    return samples
