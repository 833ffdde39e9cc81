"""The movement models. Each is found by its files, so adding one edits nothing here."""

import warnings
from collections.abc import Mapping
from dataclasses import asdict, fields
from functools import cache
from importlib import import_module
from typing import Any

import yaml

from gpusim.base.errors import InputError, InputWarning, suggest
from gpusim.base.paths import CONFIGS, KERNELS
from gpusim.models.base import WalkingModel
from gpusim.scenario.description import Scenario

__all__ = ["WalkingModel", "group_parameters", "model_names", "preset_names", "resolve_model"]


def model_names() -> list[str]:
    return sorted(path.stem for path in KERNELS.glob("*.cu"))


def preset_names() -> list[str]:
    """The models, and the named sets of values for them."""
    return sorted(path.stem for path in (CONFIGS / "model").glob("*.yaml"))


@cache
def _preset(name: str) -> dict[str, Any]:
    if name not in preset_names():
        raise InputError(f"model: there is no model '{name}'. {suggest(name, preset_names())}")
    return dict(yaml.safe_load((CONFIGS / "model" / f"{name}.yaml").read_text(encoding="utf-8")))


def _model_type(name: str) -> type[WalkingModel]:
    return import_module(f"gpusim.models.{name}").MODEL


def resolve_model(model: str | Mapping[str, Any] | WalkingModel) -> WalkingModel:
    """A checked model from a name, or from a mapping of `name` and the values that differ."""
    if isinstance(model, WalkingModel):
        return model
    given = dict(model) if isinstance(model, Mapping) else {"name": model}
    values = _preset(str(given.pop("name", "fast"))) | given
    kind = _model_type(values.pop("name"))
    return kind(kind.parameters_type.checked(values, "model"))


def group_parameters(model: WalkingModel, scenario: Scenario) -> tuple[dict[str, Any], ...]:
    """The model's values for each group, with the group's own in their place."""
    own = {one.name: one.metadata["per_group"] for one in fields(model.parameters)}
    shared = asdict(model.parameters)
    resolved, foreign = [], set()
    for group in scenario.groups:
        where = f"{scenario.source}: groups.{group.name}.parameters"
        values = dict(shared)
        for key, value in group.parameters.items():
            if key not in own and _belongs_to_some_model(key):
                foreign.add(key)
            elif not own.get(key, True):
                raise InputError(f"{where}.{key}: all groups share this. Set model.{key} instead.")
            else:
                values[key] = value
        resolved.append(asdict(model.parameters_type.checked(values, where)))
    if foreign:
        warnings.warn(
            f"{scenario.source}: the model {model.name} has no {', '.join(sorted(foreign))}, "
            "so the groups' values for these are not used.",
            InputWarning,
            stacklevel=2,
        )
    return tuple(resolved)


def _belongs_to_some_model(key: str) -> bool:
    return any(key in _preset(name) for name in model_names()) and key != "name"
