"""What a study varies: the entries of `vary`, each a range for one key or several."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from gpusim.base.errors import InputError, suggest
from gpusim.models import WalkingModel

MAX_PARAMETERS = 50
_FLAGS = ("log", "whole")


@dataclass(frozen=True, kw_only=True)
class Parameter:
    name: str
    keys: tuple[str, ...]  # each starts with `model.` or `scenario.`
    low: float
    high: float
    whole: bool = False
    log: bool = False

    def at(self, share: float) -> float:
        """The value `share` of the way up. Whole numbers each get their due part of the way."""
        low, high = self._ends
        value = low + float(share) * (high - low)
        value = min(max(math.exp(value) if self.log else value, self.low), self.high)
        return round(value) if self.whole else value

    def share(self, value: float) -> float:
        """The inverse of `at`."""
        low, high = self._ends
        return ((math.log(value) if self.log else value) - low) / (high - low)

    @property
    def _ends(self) -> tuple[float, float]:
        low, high = self.low - self.whole / 2, self.high + self.whole / 2
        return (math.log(low), math.log(high)) if self.log else (low, high)


def parse_parameters(vary: Any, model: WalkingModel) -> tuple[Parameter, ...]:
    """From `KEY: [low, high]`, `KEY: [low, high, log]` or `NAME: {keys: [...], bounds: [...]}`."""
    if not isinstance(vary, Mapping) or not vary:
        raise InputError("vary: name what to vary, such as 'vary.model.k_s=[2,10]'.")
    if len(vary) > MAX_PARAMETERS:
        raise InputError(f"vary: {len(vary)} parameters are past the limit of {MAX_PARAMETERS}.")
    parameters = tuple(_parse(str(name), entry, model) for name, entry in vary.items())
    keys = [key for parameter in parameters for key in parameter.keys]
    for key in keys:
        if sum(f"{other}.".startswith(f"{key}.") for other in keys) > 1:
            raise InputError(f"vary: {key} is varied twice. Keep one entry for it.")
    return parameters


def _parse(name: str, entry: Any, model: WalkingModel) -> Parameter:
    where = f"vary.{name}"
    entry = dict(entry) if isinstance(entry, Mapping) else {"bounds": entry}
    for key in entry.keys() - {"keys", "bounds"}:
        raise InputError(f"{where}: unknown key '{key}'. {suggest(key, ['keys', 'bounds'])}")
    match entry.get("bounds"):
        case [low, high, *flags] if (
            is_number(low) and is_number(high) and all(flag in _FLAGS for flag in flags)
        ):
            pass
        case other:
            raise InputError(
                f"{where}: give the bounds as [LOW,HIGH], [LOW,HIGH,log] or [LOW,HIGH,whole], "
                f"not {other!r:.60}."
            )
    keys = entry.get("keys", name)
    keys = tuple(map(str, keys)) if isinstance(keys, list | tuple) and keys else (str(keys),)
    whole = any([_counts(key, model, where) for key in keys] + ["whole" in flags])
    if not low < high:
        raise InputError(f"{where}: the first bound, {low:g}, must be below the second, {high:g}.")
    if "log" in flags and low <= 0:
        raise InputError(f"{where}: a log scale needs bounds above 0.")
    if whole and (low != int(low) or high != int(high)):
        raise InputError(f"{where}: takes whole numbers, so give whole bounds.")
    kind = int if whole else float
    return Parameter(
        name=name, keys=keys, low=kind(low), high=kind(high), whole=whole, log="log" in flags
    )


def _counts(key: str, model: WalkingModel, where: str) -> bool:
    """Whether a key takes only whole numbers."""
    root, _, path = key.partition(".")
    kinds = {one.name: one.type for one in fields(model.parameters)}
    if root not in ("model", "scenario") or not all(path.split(".")):
        remedy = f"Did you mean 'model.{key}'?" if key in kinds else "Or list its `keys`."
        raise InputError(f"{where}: '{key}' must start with 'model.' or 'scenario.'. {remedy}")
    above, _, last = path.rpartition(".")
    if root == "model" or above.endswith(".parameters"):
        return kinds.get(last) is int
    return path.startswith("groups.") and last in ("count", "v_max")


def is_number(value: Any) -> bool:
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    return is_real and -1e300 < value < 1e300
