"""`gpusim --help`, built from the settings, the verbs and the shipped configs."""

import json
import shutil
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields
from typing import Any

from hydra.errors import HydraException
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from gpusim.cli.hydra.compose import Hydra
from gpusim.cli.settings import COMMAND_LINE_KEYS, FIELDS, parameters_of
from gpusim.cli.verbs import VERBS
from gpusim.models import preset_names
from gpusim.models.base import Parameters
from gpusim.scenario import shipped_scenarios

_USAGE = """\
Monte-Carlo evacuation simulation with cellular automata.

usage: gpusim [VERB] [FLAG ...] [KEY=VALUE ...]

  gpusim +experiment=school_calibration
  gpusim scenario=office.yaml model.mu=0.1 replicas=5000 output=office.h5
  gpusim -m scenario=office.yaml scenario.groups.staff.count=50,100"""
_FURTHER_KEYS = {
    "scenario.KEY": "sets a key of the scenario; ~scenario.KEY removes one",
    "model.KEY": "sets a parameter of the model",
    "columns": "further measures or times for the table: 'columns=[flow]'",
    "hydra/launcher": "with -m, where the points run: local, slurm_cpu or slurm_gpu",
    "KEY='${...}'": r"Hydra expands ${seed} or ${oc.env:HOME} in any value; \${ is a plain ${",
}
_VALIDATION_CASES = "and the cases of validate, such as validation/rimea_9"
_FLAGS = {
    "-m, --multirun": "sweep: run every combination of values given as 1,2 or range(1,5)",
    "--cfg job": "print the settings, the scenario and the model, and run nothing",
    "--config-dir DIR": "also look for experiments in DIR/experiment",
    "--cfg hydra, --info": "Hydra's own settings and plugins",
    "--version": "print the version",
}
_STATUSES = {
    "0": "done",
    "1": "a case of validate failed, or a point of a sweep crashed or was killed",
    "2": "bad input",
    "3": "results written, but some replicas unfinished",
    "130, 143": "stopped by Ctrl-C, by SIGTERM; the same command and output carry on",
}


def print_help(hydra: Hydra, *, model: str) -> None:
    keys = {
        _with_value(name, FIELDS[name].default): FIELDS[name].metadata["help"]
        for name in COMMAND_LINE_KEYS
    }
    parameters = parameters_of(model)
    names = [key.name for key in fields(Parameters) if key.name in parameters]
    shared = [_with_value(name, parameters.pop(name)[0]) for name in names]
    own = {_with_value(f"model.{name}", value): text for name, (value, text) in parameters.items()}
    print(_USAGE)
    _section("Verbs (for a verb's keys: VERB --help)", VERBS)
    _section("Keys, with their defaults", keys | _FURTHER_KEYS)
    _section("Experiments (+experiment=NAME)", _experiments(hydra))
    _list("Scenarios (scenario=NAME)", _scenarios())
    _list("Models (model=NAME)", preset_names())
    _section(f"Parameters of {model} (for another's: --help model=NAME)", own)
    if shared:
        _list("Parameters of all models, for routes, passing and jams (model.KEY=VALUE)", shared)
    _section("Flags", _FLAGS)
    _section("Exit status", _STATUSES)


def _experiments(hydra: Hydra) -> dict[str, str]:
    descriptions = {}
    for name in hydra.config_loader.get_group_options("experiment"):
        try:
            loaded = hydra.config_loader.repository.load_config(f"experiment/{name}")  # type: ignore[attr-defined]
            descriptions[name] = str(loaded.config.get("description", ""))
        except (HydraException, OmegaConfBaseException, YAMLError, ValueError, OSError):
            descriptions[name] = "(cannot be read; run it to see why)"
    return descriptions


def _scenarios() -> list[str]:
    names = shipped_scenarios()
    return [*(name for name in names if not name.startswith("validation/")), _VALIDATION_CASES]


def _with_value(key: str, value: Any) -> str:
    if value is None or value is MISSING:
        return key
    return f"{key}={value if isinstance(value, str) else json.dumps(value)}"


def _width() -> int:
    return min(shutil.get_terminal_size().columns, 110)


def _list(title: str, names: Iterable[str]) -> None:
    lines = textwrap.wrap(", ".join(names), max(_width() - 2, 30))
    print(f"\n{title}:", *lines, sep="\n  ")


def _section(title: str, rows: Mapping[str, str]) -> None:
    if not rows:
        return
    print(f"\n{title}:")
    indent = max(map(len, rows)) + 4
    room = max(_width() - indent, 30)
    for name, text in rows.items():
        wrapped = ("\n" + " " * indent).join(textwrap.wrap(text, room))
        print(f"  {name:{indent - 2}}{wrapped}".rstrip())
