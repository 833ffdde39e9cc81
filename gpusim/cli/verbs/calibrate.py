"""Fits parameters to observations."""

import shlex
import warnings
from pathlib import Path
from typing import Any

from gpusim.base.errors import InputWarning
from gpusim.base.paths import CONFIGS
from gpusim.cli.messages import Status, plain_console
from gpusim.cli.progress import progress_bar
from gpusim.cli.study import Study, files_from, read_study, scenario_from

SHIPPED = CONFIGS / "calibration"
OPTIONS = {"observations": None, "cases": None, "trials": 100, "check_replicas": 400}
REPLICAS = 32
HELP = """\
usage: gpusim calibrate [study=NAME|FILE] [vary.KEY=[LOW,HIGH] ...] [KEY=VALUE ...]

Fit model or scenario parameters to observed times, flows or egress curves.

  gpusim calibrate study=school
  gpusim calibrate scenario=office.yaml observations=drill.csv 'vary.model.k_s=[2,10]' output=fit

  vary.KEY=[LOW,HIGH]  a key to fit; add `log` or `whole` as a third item
  observations=FILE    CSV with the columns quantity,value or time,people
  study=FILE           YAML with all of these, and with several cases; shipped: {shipped}
  trials={trials:<13} sets of values to try; raise it to extend a stored study
  replicas={replicas:<11} for each trial and case
  check_replicas={check_replicas:<5} for judging the best fit on a fresh seed
  output=FOLDER        where the study is stored; the same command resumes it

The scenario, the model, seed, backend, threads, max_time and overwrite are set as for a run.
"""


def main(arguments: list[str]) -> Status:
    if not arguments or {"-h", "--help"} & set(arguments):
        shipped = ", ".join(sorted(path.stem for path in SHIPPED.glob("*.yaml")))
        print(HELP.format(shipped=shipped, replicas=REPLICAS, **OPTIONS), end="")
        return Status.DONE
    study = read_study(
        arguments,
        verb="calibrate",
        shipped=SHIPPED,
        options=OPTIONS,
        replicas=REPLICAS,
        paths=["observations"],
    )

    from gpusim.report.calibration import print_calibration
    from gpusim.studies.calibration.study import calibrate

    settings, options = study.settings, study.options
    _warn_of_overruled(study)
    with study.resumable(), progress_bar(0) as bar:

        def progress(done: int, total: int) -> None:
            if bar:
                bar(done * settings.replicas, total * settings.replicas)

        calibration = calibrate(
            settings.scenario,
            study.model,
            vary=study.vary,
            observations=options["observations"],
            cases=_located(options["cases"], study.folder),
            scenario_changes=settings.scenario_changes,
            trials=options["trials"],
            replicas=settings.replicas,
            check_replicas=options["check_replicas"],
            seed=settings.seed,
            backend=settings.backend,
            threads=settings.threads,
            max_time=settings.max_time,
            batch_size=settings.batch_size,
            output=study.output,
            overwrite=settings.overwrite,
            description=settings.description.strip(),
            progress=progress,
        )
    console = plain_console()
    print_calibration(calibration, console)
    console.print(f"\nResults: {study.output}\nRun with the fitted values:", soft_wrap=True)
    experiments = calibration.cases["experiment"]
    for name in experiments[:3]:
        command = ["gpusim", "--config-dir", str(study.output), f"+experiment={name}"]
        console.print(f"  {shlex.join(command)}", soft_wrap=True)
    if len(experiments) > 3:
        console.print(f"  The other cases are in {study.output / 'experiment'}.", soft_wrap=True)
    return Status.UNFINISHED if calibration.cases["unfinished"].any() else Status.DONE


def _warn_of_overruled(study: Study) -> None:
    """A case's own keys are what tells it from the others, so they beat the command line."""
    cases = study.options["cases"]
    for name, case in cases.items() if isinstance(cases, dict) else ():
        if not isinstance(case, dict):
            continue
        own = [key for key in ("scenario", "max_time") if case.get(key) is not None]
        for root, changes in ("scenario", "scenario_changes"), ("model", "model_parameters"):
            if isinstance(case.get(changes), dict):
                own += [f"{root}.{str(key).lstrip('+~')}" for key in case[changes]]
        for key in (key for key in own if key in study.given):
            message = f"case {name} keeps its own {key}. To change that, edit the study's file."
            warnings.warn(message, InputWarning, stacklevel=2)


def _located(cases: Any, folder: Path) -> Any:
    """The cases, with their paths starting from the study's file."""
    if not isinstance(cases, dict):
        return cases
    finders = {"scenario": scenario_from, "observations": files_from}
    return {
        name: case | {key: find(folder, case.get(key)) for key, find in finders.items()}
        if isinstance(case, dict)
        else case
        for name, case in cases.items()
    }
