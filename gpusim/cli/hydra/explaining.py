"""Words the failures of Hydra, OmegaConf and YAML for the user."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import yaml
from hydra.errors import HydraException, MissingConfigException
from omegaconf import DictConfig
from omegaconf.errors import (
    ConfigAttributeError,
    ConfigKeyError,
    GrammarParseError,
    InterpolationResolutionError,
    OmegaConfBaseException,
    ValidationError,
)

from gpusim.base.errors import InputError, suggest
from gpusim.cli.hydra.interpolation import HOW_TO_ESCAPE
from gpusim.cli.settings import FIELDS

_TYPE_NAMES: dict[object, str] = {
    int: "a whole number",
    int | None: "a whole number",
    float: "a number",
    float | None: "a number",
    bool: "true or false",
    dict[str, Any]: "a mapping",
    list[Any]: "a list",
}


@contextmanager
def explained() -> Iterator[None]:
    """Report the failures of Hydra, OmegaConf and YAML as bad input."""
    try:
        yield
    except InputError:
        raise
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError, OSError) as error:
        raise InputError(_explain(error)) from error


def _explain(error: BaseException) -> str:
    if isinstance(error, MissingConfigException):
        return f"There is no config '{error.missing_cfg_file}'. Check its name and --config-dir."
    if isinstance(error, UnicodeError):
        return "The experiment's file is not UTF-8 text. Save it as UTF-8."
    if isinstance(error, yaml.YAMLError):
        return f"Correct the experiment's YAML: {' '.join(str(error).split())}"
    cause = error
    if isinstance(error, HydraException) and isinstance(error.__context__, OmegaConfBaseException):
        cause = error.__context__
    reason = str(cause).partition("\n")[0].rstrip(".")
    key = str(getattr(cause, "full_key", None) or "")
    if key == "experiment":
        return "Start the experiment with '# @package _global_', and save it as UTF-8 with no BOM."
    if isinstance(cause, InterpolationResolutionError | GrammarParseError):
        if key == "path":  # of a folder with configs, which Hydra lists in the config itself
            return "--config-dir: Hydra cannot use a folder with this ${ in its path. Rename it."
        key = key.replace("scenario_changes.", "scenario.").replace("model_parameters.", "model.")
        return f"{key or 'A value'}: {_why_not_expanded(cause, reason)}. {HOW_TO_ESCAPE}"
    if isinstance(cause, ConfigKeyError | ConfigAttributeError):
        parent = getattr(cause, "parent_node", None)
        known = list(parent) if isinstance(parent, DictConfig) else list(FIELDS)
        remedy = suggest(cause.key, map(str, known))
        if key.startswith("hydra."):
            return f"Unknown key '{key}'. {remedy}"
        return f"Unknown key '{key}' in the experiment. {remedy}"
    if key in FIELDS and isinstance(cause, ValidationError):
        wanted = _TYPE_NAMES.get(FIELDS[key].type, "a name or a path")
        return f"'{key}' must be {wanted}, not {getattr(cause, 'value', None)!r}."
    return f"Cannot use {repr(key) if key else 'these settings'}: {reason}. See 'gpusim --help'."


def _why_not_expanded(error: OmegaConfBaseException, reason: str) -> str:
    if isinstance(error, GrammarParseError):
        return "has a ${ that begins no interpolation"
    reason = reason.rpartition("while resolving interpolation: ")[2].strip('"')
    return f"cannot be expanded: {reason}"
