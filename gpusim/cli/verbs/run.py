"""The default verb: one simulation, or with -m a sweep of them."""

import argparse
import io
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import yaml
from hydra.types import RunMode
from omegaconf import DictConfig

from gpusim.base.errors import InputError
from gpusim.cli.folders import RunFolder
from gpusim.cli.hydra.compose import (
    CONFIG_NAME,
    Hydra,
    explained,
    open_hydra,
    read_settings,
    swept_by_experiment,
)
from gpusim.cli.hydra.overrides import as_typed, parse, quote, to_override
from gpusim.cli.messages import Parser, Status
from gpusim.cli.point import resolve_point, run_once
from gpusim.cli.records import earlier_records, remove_records, renew_records
from gpusim.cli.settings import COMMAND_LINE_KEYS

_NO_LAUNCHER = "hydra/launcher=basic"


def main(arguments: list[str]) -> Status:
    flags = _parse_flags(arguments)
    if flags.version:
        from importlib.metadata import version

        print(f"gpusim {version('gpusim')}")
        return Status.DONE
    overrides = [to_override(word, multirun=flags.multirun) for word in flags.overrides]
    with open_hydra(config_dir=flags.config_dir) as hydra:
        config = hydra.compose_config(CONFIG_NAME, overrides, RunMode.MULTIRUN)
        if flags.help:
            from gpusim.cli.help import print_help

            print_help(hydra, model=config.model)
        elif flags.cfg or flags.info:
            _show(hydra, overrides, flags)
        elif flags.multirun or (
            config.hydra.mode == RunMode.MULTIRUN and _is_sweep(config, overrides)
        ):
            from gpusim.cli.sweep.running import run_sweep

            return run_sweep(hydra, overrides, config)
        else:
            return _run_once(hydra, overrides, config)
    return Status.DONE


def _parse_flags(arguments: list[str]) -> argparse.Namespace:
    parser = Parser(prog="gpusim", add_help=False, allow_abbrev=False)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--help", "-h", action="store_true")
    parser.add_argument("--version", action="store_true")
    parser.add_argument("--multirun", "-m", action="store_true")
    parser.add_argument("--cfg", "-c", choices=["job", "hydra", "all"])
    parser.add_argument("--package", "-p")
    parser.add_argument("--resolve", action="store_true")
    parser.add_argument("--config-dir", "-cd", type=Path)
    topics = ["all", "config", "defaults", "defaults-tree", "plugins", "searchpath"]
    parser.add_argument("--info", "-i", nargs="?", const="all", choices=topics)
    flags, unknown = parser.parse_known_intermixed_args(arguments)
    if unknown:
        parser.error(f"Unknown flag '{unknown[0]}'. Settings are written KEY=VALUE, with no dashes")
    if (flags.package or flags.resolve) and not flags.cfg:
        parser.error("--package and --resolve need --cfg")
    return flags


def _is_sweep(config: DictConfig, overrides: list[str]) -> bool:
    """Whether an experiment that is a sweep still is one, given the command line's values."""
    given = [parse(line) for line in overrides]
    keys = {override.key_or_group for override in given}
    if "hydra.mode" in keys or any(override.is_sweep_override() for override in given):
        return True
    return bool({key.lstrip("+") for key in swept_by_experiment(config)} - keys)


def _show(hydra: Hydra, overrides: list[str], flags: argparse.Namespace) -> None:
    if several := next((line for line in overrides if parse(line).is_sweep_override()), None):
        raise InputError(
            f"'{as_typed(several)}' gives several values, but --cfg and --info show one point. "
            "Give one of them."
        )
    if flags.info:
        # Hydra logs this text, and logging answers a closed pipe with a traceback a line.
        with redirect_stdout(io.StringIO()) as text:
            hydra.show_info(flags.info, CONFIG_NAME, overrides)
        print(text.getvalue(), end="")
    elif flags.cfg == "job":
        config = hydra.compose_config(CONFIG_NAME, overrides, RunMode.RUN)
        settings = read_settings(config)
        point = resolve_point(settings)
        shown: Any = {key: getattr(settings, key) for key in COMMAND_LINE_KEYS}
        shown |= {"scenario": point.scenario_mapping, "model": point.model}
        for name in flags.package.split(".") if flags.package else ():
            if not isinstance(shown, dict) or name not in shown:
                raise InputError(f"--package: there is no '{flags.package}'. See '--cfg job'.")
            shown = shown[name]
        print(yaml.safe_dump(shown, sort_keys=False, allow_unicode=True), end="")
    else:
        with explained():
            hydra.show_cfg(CONFIG_NAME, overrides, flags.cfg, flags.package, flags.resolve)


def _run_once(hydra: Hydra, overrides: list[str], config: DictConfig) -> Status:
    if {line for line in overrides if line.startswith("hydra/launcher=")} - {_NO_LAUNCHER}:
        raise InputError("hydra/launcher: only a sweep is launched. Add -m, even for one point.")
    with explained():
        path = Path(config.hydra.run.dir).expanduser()
        subdir = config.hydra.output_subdir
    records = None if subdir is None else path / subdir
    with RunFolder(path, key="hydra.run.dir") as folder:
        overrides = [*overrides, "hydra.mode=RUN", f"hydra.run.dir={quote(str(path))}"]
        # Hydra writes its records first, and an earlier run's must stay until this one succeeds.
        postponed = records if records and earlier_records(records) else None
        overrides += ["hydra.output_subdir=null"] if postponed else []
        job = hydra.run(CONFIG_NAME, _status_or_error, overrides)
        if isinstance(outcome := job.return_value, InputError):
            if records and not postponed:
                remove_records(records)
            raise outcome
        folder.keep()
        if postponed:
            renew_records(postponed, job, subdir)
    return outcome


def _status_or_error(config: DictConfig) -> Status | InputError:
    """Hydra would add a line of its own to an error that passes through it."""
    try:
        return run_once(config)
    except InputError as error:
        return error
