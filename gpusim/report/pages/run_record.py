"""The close of a run's report: the model's limits, and all that is needed to repeat the run."""

import json
import shlex
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import yaml

import gpusim
from gpusim.base.errors import InputError
from gpusim.models import WalkingModel, resolve_model
from gpusim.models.automaton import Automaton
from gpusim.report.pages.page import Page
from gpusim.report.steady_state import time_limit
from gpusim.results.reader import Results

SCENARIO_FILE = "scenario.yaml"
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def add_limits(page: Page, results: Results) -> None:
    page.heading("Limits of these results")
    if (name := results.config["model"]["name"]) != "fast":
        page.warning(
            f"The model {name} is for research. It is not fitted to measurements, and its times "
            f"may be far too short or too long: see `gpusim validate model={name}`."
        )
    page.items(
        [
            "The intervals cover only the chance in a finite number of replicas. They do not cover "
            "errors of the model or of its input, which may be much larger.",
            "Head counts, speeds, reaction times and routes are assumptions. The results hold for "
            "these, and parameters fitted to one building and crowd need not suit another.",
            _resolution(results),
            "Fire, smoke, falls and the forces in a crowd are not modelled.",
        ]
    )


def _resolution(results: Results) -> str:
    steps = f"in steps of {results.step_seconds:.3g} s. Finer detail is not resolved."
    if not (results.has_dataset("grid/cell_size") and _is_automaton(results)):
        return f"People move {steps}"
    size = results.read("grid/cell_size")
    return f"People move on a grid of {size:g} m cells, one person a cell, {steps}"


def _is_automaton(results: Results) -> bool:
    """Every model's file has the grid, which some use only to find the way."""
    return isinstance(_installed(results.config["model"]["name"]), Automaton)


def add_record(page: Page, results: Results) -> None:
    config = results.config
    page.heading("Repeating this run")
    rows = [
        ["result file", results.path.name if results.path else "none"],
        ["simulated with", f"gpusim {results.gpusim_version}, {results.backend} backend"],
        ["report written with", f"gpusim {gpusim.__version__}"],
        ["model", config["model"]["name"]],
        ["seed", str(results.seed)],
        ["replicas", f"{results.replicas:,}"],
        ["duration" if results.duration else "time limit", f"{time_limit(results):g} s"],
    ]
    page.table(["record", ""], rows)
    meanings = _meanings(config["model"]["name"])
    parameters = [(key, value) for key, value in config["model"].items() if key != "name"]
    rows = [[key, _written(value), meanings.get(key, "")] for key, value in parameters]
    page.table(["parameter", "value", "meaning"], rows)
    page.paragraph(
        f"The HTML file of this report holds the whole scenario, plans included. Save it as "
        f"{SCENARIO_FILE}. With gpusim {results.gpusim_version}, this command then gives the same "
        "numbers on every backend."
    )
    page.code(command(config))
    scenario = yaml.dump(
        config["scenario"],
        Dumper=_DUMPER,
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
    )
    page.attachment(SCENARIO_FILE, scenario)


def command(config: Mapping[str, Any]) -> str:
    model = dict(config["model"])
    keys = {"scenario": SCENARIO_FILE, "model": model.pop("name")}
    keys |= {f"model.{key}": value for key, value in model.items()}
    keys |= {f"precision.{key}": value for key, value in (config.get("precision") or {}).items()}
    for key in ("replicas", "seed", "max_time", "aset", "parts", "part"):
        if config.get(key) is not None:
            keys[key] = config[key]
    for key, default in ("criticality", True), ("store_people", False):
        if config.get(key, default) != default:
            keys[key] = config[key]
    return shlex.join(["gpusim", *(f"{key}={_written(value)}" for key, value in keys.items())])


def _written(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))


def _meanings(model: str) -> dict[str, str]:
    if not (found := _installed(model)):
        return {}
    return {key.name: key.metadata["help"].replace("`", "") for key in fields(found.parameters)}


def _installed(model: str) -> WalkingModel | None:
    try:
        return resolve_model(model)
    except InputError:
        return None
