"""Starts Hydra, composes the points of a sweep, and opens their launcher.

`@hydra.main` cannot serve: it prints its own errors, and it would take `scenario` and `model` for
config groups, whereas a scenario is a user's plain YAML file that may lie anywhere.
"""

import copy
import math
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, cast

from hydra import version
from hydra._internal.callbacks import Callbacks
from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.plugins import Plugins
from hydra.core.singleton import Singleton
from hydra.types import HydraContext, TaskFunction
from hydra.utils import get_class
from omegaconf import DictConfig, OmegaConf

from gpusim.base.errors import InputError
from gpusim.base.paths import CONFIGS
from gpusim.cli.hydra.explaining import explained
from gpusim.cli.hydra.loader import CONFIG_NAME, Loader, read_settings, swept_by_experiment
from gpusim.cli.hydra.overrides import parse
from gpusim.cli.settings import Settings


@contextmanager
def open_hydra(*, config_dir: Path | None = None) -> Iterator[Hydra]:
    """A Hydra on the shipped configs, and on the user's own in `config_dir`."""
    version.setbase("1.3")
    ConfigStore.instance().store(name="settings", node=Settings)
    search_path = create_config_search_path(f"file://{CONFIGS}")
    if config_dir is not None:
        if not config_dir.is_dir():
            raise InputError(f"--config-dir: there is no folder '{config_dir}'. Check the path.")
        shipped = SearchPathQuery(provider="main")
        search_path.prepend("command-line", f"file://{config_dir.resolve()}", anchor=shipped)
    hydra = Hydra(task_name="gpusim", config_loader=Loader(search_path))
    GlobalHydra.instance().initialize(hydra)
    try:
        yield hydra
    finally:
        GlobalHydra.instance().clear()


def combinations(hydra: Hydra, config: DictConfig, *, most: int) -> list[list[str]]:
    """The overrides of each point of a sweep, in Hydra's order."""
    if not config.hydra.sweeper["_target_"].endswith(".BasicSweeper"):
        raise InputError("hydra/sweeper: only basic is supported. To fit, use 'gpusim calibrate'.")
    with explained():
        lines = [f"{key}={values}" for key, values in swept_by_experiment(config).items()]
        lines += cast(list[str], OmegaConf.to_container(config.hydra.overrides.task))
        overrides = OverridesParser.create(hydra.config_loader).parse_overrides(lines)
        last = {one.get_key_element(): one for one in overrides}.values()
        sweeps = (one.sweep_string_iterator() for one in last if one.is_sweep_override())
        count = math.prod(len(list(islice(values, most + 1))) for values in sweeps)
        if not 0 < count <= most:
            raise InputError(f"A sweep must have from 1 to {most:,} points. Check its ranges.")
        return BasicSweeper.split_arguments(overrides, None)[0]


def compose_point(
    hydra: Hydra, sweep: DictConfig, overrides: list[str], number: int
) -> tuple[Settings, str]:
    """A point's settings, and the name of its folder."""
    loader = cast(Loader, hydra.config_loader)
    shared = cast(list[str], OmegaConf.to_container(sweep.hydra.overrides.hydra))
    folders = cast(dict[str, str], OmegaConf.to_container(sweep.hydra.sweep))
    if folders["subdir"] == "${hydra.job.num}" and (
        settings := loader.load_plain_settings([*shared, *overrides])
    ):
        return settings, str(number)
    with explained():  # interpolations may refer to Hydra's own keys
        config = loader.load_sweep_config(sweep, overrides)
        config.hydra.job.num = config.hydra.job.id = number
        HydraConfig.instance().set_config(config)
        return read_settings(config), str(config.hydra.sweep.subdir)


@contextmanager
def open_launcher(hydra: Hydra, config: DictConfig, task: TaskFunction) -> Iterator[Any]:
    """The configured launcher, between the callbacks of a sweep's start and end."""
    with explained():
        callbacks = Callbacks(config)
        context = HydraContext(config_loader=hydra.config_loader, callbacks=callbacks)
        keys = cast(dict[str, Any], OmegaConf.to_container(config.hydra.launcher, resolve=True))
        if "${" in str(keys) and "hydra_submitit_launcher" in keys["_target_"]:
            # Hydra's own way would expand the launcher's keys a second time.
            launcher = get_class(keys.pop("_target_"))(**keys)
            launcher.setup(hydra_context=context, task_function=task, config=config)
        else:
            launcher = Plugins.instance().instantiate_launcher(context, task, config)
    callbacks.on_multirun_start(config=config, config_name=CONFIG_NAME)
    yield launcher
    callbacks.on_multirun_end(config=config, config_name=CONFIG_NAME)


def expand(config: DictConfig, key: str, text: str) -> str:
    """Resolves the interpolations in the value of a key that the config does not have."""
    with explained():
        extended = copy.deepcopy(config)
        OmegaConf.update(extended, key, text, force_add=True)
        return str(OmegaConf.select(extended, key))


def typed_launcher_keys(config: DictConfig) -> set[str]:
    """The dotted keys below `hydra.launcher` that the command line sets."""
    lines = cast(list[str], OmegaConf.to_container(config.hydra.overrides.hydra))
    keys = (parse(line).key_or_group.partition("hydra.launcher.") for line in lines)
    return {key for _, found, key in keys if found}


def launcher_state() -> Any:
    """What a job in another process needs of this one's Hydra."""
    return Singleton.get_state()
