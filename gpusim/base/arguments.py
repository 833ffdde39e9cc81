"""Checks of the arguments that the Python interface takes. Each raises InputError."""

import json
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from gpusim.base.errors import InputError


def require(key: str, value: object, holds: bool, wanted: str) -> None:
    if not holds:
        raise InputError(f"{key}: must be {wanted}, not {value!r:.60}.")


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def whole(key: str, value: Any, least: int, most: int) -> int:
    """People write 1e6, so a whole float will do as far as it is exact."""
    exact = _is_number(value) and (isinstance(value, Integral) or abs(value) <= 2**53)
    holds = exact and least <= value <= most and value == int(value)
    require(key, value, holds, f"a whole number from {least} to {most:,}")
    return int(value)


def seconds(key: str, value: Any, most: float) -> float:
    holds = _is_number(value) and 0 < value <= most
    require(key, value, holds, f"above 0 and at most {most:,.0f} seconds")
    return float(value)


def plain(key: str, mapping: Mapping[str, Any] | None) -> dict[str, Any]:
    """The mapping as it will be stored, so that what cannot be is found before the run."""
    require(key, mapping, mapping is None or isinstance(mapping, Mapping), "a mapping")
    try:
        return json.loads(json.dumps(dict(mapping or {}), default=_as_number))
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{key}: {error}. Use text, numbers, lists and dicts.") from error


def _as_number(value: Any) -> float:
    if not isinstance(value, Real):
        raise TypeError(f"{type(value).__name__} cannot be stored")
    return int(value) if isinstance(value, Integral) else float(value)


def split(part: Any, parts: Any, replicas: int) -> tuple[int, int] | tuple[None, None]:
    """`part` and `parts`, which are both None for a run that is not split."""
    if parts is None:
        require("parts", parts, part is None, "given with `part`")
        return None, None
    parts = whole("parts", parts, 1, replicas)
    part = whole("part", 0 if part is None and parts == 1 else part, 0, parts - 1)
    return (part, parts) if parts > 1 else (None, None)


def check_duration(duration: float | None, *, precision: object, aset: object) -> None:
    if duration and (precision or aset):
        key = "precision" if precision else "aset"
        raise InputError(f"{key}: it needs an evacuation time. Remove the scenario's `duration`.")
