"""Fits parameters to observations."""

import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from optuna.trial import FrozenTrial

from gpusim.base.arguments import require, whole
from gpusim.base.destination import study_folder, writing
from gpusim.base.inputs import noting_inputs
from gpusim.base.limits import MAX_SEED
from gpusim.engine import select_backend
from gpusim.results.quantities import find_measure
from gpusim.scenario import scenario_to_mapping
from gpusim.studies.calibration import files, tables
from gpusim.studies.calibration.files import Calibration, table_of
from gpusim.studies.calibration.pinning import judge
from gpusim.studies.calibration.problem import Case, Problem, build_cases
from gpusim.studies.calibration.search import loss_of, quiet_optuna, search, trial_difference
from gpusim.studies.calibration.store import stored_study
from gpusim.studies.variation import ScenarioLike

MAX_TRIALS = MAX_REPLICAS = 100_000


@noting_inputs()
def calibrate(
    scenario: ScenarioLike | None = None,
    model: str | Mapping[str, Any] = "fast",
    *,
    vary: Mapping[str, Any],
    observations: Any = None,
    cases: Mapping[str, Any] | None = None,
    scenario_changes: Mapping[str, Any] | None = None,
    trials: int = 100,
    replicas: int = 32,
    check_replicas: int = 400,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    max_time: float = 3600,
    batch_size: int | None = None,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    description: str = "",
    progress: Callable[[int, int], object] | None = None,
) -> Calibration:
    """Find the values, within bounds, that best fit what was observed. Raises InputError.

    Args:
        vary: Bounds by key, such as {"model.k_s": [2, 10]}.
        observations: A CSV file, or a list of files and of rows given as mappings.
        cases: By name, each with any of `scenario`, `scenario_changes`, `model_parameters`,
            `max_time`, `observations` and `predict`.
        scenario_changes: Values by dotted key, for every case.
        trials: Sets of values to try, those already stored in `output` included.
        replicas: For each trial and case. Every trial has the same random numbers.
        check_replicas: For judging the best trial, on the seed after `seed`.
        output: The folder to store the study in, or to resume it from. None leaves no file.
        overwrite: Start afresh, and replace the study in `output` once this one is complete.
        progress: Called with the trials done and their total.

    The other arguments are those of `gpusim.run`.
    """
    trials = whole("trials", trials, 1, MAX_TRIALS)
    replicas = whole("replicas", replicas, 1, MAX_REPLICAS)
    check_replicas = whole("check_replicas", check_replicas, 2, MAX_REPLICAS)
    seed = whole("seed", seed, 0, MAX_SEED - 1)
    threads = None if threads is None else whole("threads", threads, 1, 2**16)
    batch_size = None if batch_size is None else whole("batch_size", batch_size, 1, 2**31)
    require("overwrite", overwrite, isinstance(overwrite, bool), "true or false")
    is_mapping = isinstance(scenario_changes, Mapping | None)
    require("scenario_changes", scenario_changes, is_mapping, "a mapping")
    output = Path() if output == "" else output
    folder = None if output is None else study_folder(output, files.CALIBRATION_FILE)
    shared = {
        "scenario": scenario,
        "scenario_changes": scenario_changes or {},
        "model": model,
        "max_time": max_time,
    }
    built = build_cases(shared, cases, vary, observations)
    engine = select_backend(backend, threads=threads)
    problem = Problem(built, engine, batch_size)
    experiments = _experiment_names(built)

    with quiet_optuna(), ExitStack() as stack:
        stored = None
        if folder:
            identity = {"seed": seed, "replicas": replicas}
            results = [
                folder / name for name in (files.CALIBRATION_FILE, *files.CSV_FILES.values())
            ]
            results += [path for name in experiments for path in files.config_paths(folder, name)]
            stored = stack.enter_context(
                stored_study(
                    folder,
                    identity | problem.identity(),
                    results=results,
                    overwrite=overwrite,
                    most_trials=trials if overwrite else None,
                    difference=partial(trial_difference, problem, seed=seed, replicas=replicas),
                )
            )

        def keep(trial: FrozenTrial) -> None:
            if folder and stored:
                with writing(folder):
                    stored.add_trial(trial)
            if progress:
                progress(trial.number + 1, trials)

        earlier = stored.trials if stored else []
        tried = search(problem, earlier, trials=trials, seed=seed, replicas=replicas, keep=keep)
        calibration = Calibration(
            description=description,
            backend=engine.name,
            seed=seed,
            replicas=replicas,
            check_seed=seed + 1,
            check_replicas=check_replicas,
            **_assess(problem, tried, experiments, seed=seed + 1, replicas=check_replicas),
        )
        if folder:
            configs: dict[Path, bytes] = {}
            for case, name in zip(built, experiments, strict=True):
                configs |= _configs(folder, name, case, calibration)
            files.store_calibration(calibration, folder, configs=configs, overwrite=overwrite)
    return calibration


def _assess(
    problem: Problem, tried: list[FrozenTrial], experiments: list[str], *, seed: int, replicas: int
) -> dict[str, Any]:
    """The best trial owes part of its loss to luck, so all that is reported is simulated anew."""
    best = min(tried, key=loss_of).params
    observations: list[tables.Row] = []
    curves: list[tables.Row] = []
    cases, fitted = [], []
    for case, experiment in zip(problem.cases, experiments, strict=True):
        results = problem.simulate(case, best, seed, replicas)
        samples = case.samples(results)
        observations += tables.observation_rows(case, samples)
        curves += tables.curve_rows(case, results)
        cases.append(
            {
                "name": case.name,
                "fitted": not case.predict,
                "unfinished": results.unfinished,
                "experiment": experiment,
            }
        )
        if not case.predict:
            fitted.append(samples)
    residuals = problem.residuals(problem.misses_of(np.hstack(fitted)))
    pinnings = zip(
        problem.parameters, judge(problem, best, seed=seed, replicas=replicas), strict=True
    )
    return {
        "misfit": math.sqrt(residuals @ residuals / problem.total_weight),
        "parameters": table_of([tables.parameter_row(one, best, it) for one, it in pinnings]),
        "observations": table_of(observations),
        "curves": table_of(curves),
        "cases": table_of(cases),
        "trials": {
            "misfit": np.sqrt(np.array(list(map(loss_of, tried))) / problem.total_weight),
            "values": np.array(
                [[trial.params[one.name] for one in problem.parameters] for trial in tried], float
            ),
        },
    }


def _experiment_names(cases: Sequence[Case]) -> list[str]:
    """Names that any file system and Hydra take."""
    names = [re.sub(r"[^a-z0-9]+", "_", case.name.lower())[:60].strip("_") for case in cases]
    if len(set(names)) < len(names):
        names = [f"{number}_{name}" for number, name in enumerate(names)]
    return ["fitted"] if len(names) == 1 else [f"fitted_{name}" for name in names]


def _configs(folder: Path, name: str, case: Case, calibration: Calibration) -> dict[Path, bytes]:
    """Its seed and replicas are those of the check, so a run gives the figures that were shown."""
    scenario, model = case.variation.resolve(calibration.best)
    parameters = model.to_mapping()
    measures = (one.quantity for one in case.observations if find_measure(one.quantity))
    settings = {
        "model": parameters.pop("name"),
        "model_parameters": parameters,
        "seed": calibration.check_seed,
        "replicas": calibration.check_replicas,
        "max_time": case.variation.max_time,
        "columns": [measure.replace("${", r"\${") for measure in dict.fromkeys(measures)],
    }
    return files.config_files(folder, name, scenario_to_mapping(scenario), settings)
