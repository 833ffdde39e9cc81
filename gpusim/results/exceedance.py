"""The chance that an evacuation outlasts the available safe egress time (ASET)."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

from gpusim.base.errors import InputError
from gpusim.stats.intervals import chance_interval


@dataclass(frozen=True, kw_only=True)
class Exceedance:
    """A replica exceeds the ASET if somebody is still inside after it."""

    aset: float
    replicas: int
    exceeding: int  # with the unfinished ones that are known to
    undecided: int  # stopped at a `max_time` before the ASET
    chance: float  # NaN if any are undecided
    interval: tuple[float, float]  # 95 % confidence, whichever way the undecided would have gone

    @classmethod
    def of(
        cls,
        aset: float,
        *,
        replicas: int,
        late: int,
        unfinished: int,
        trapped: int,
        max_time: float,
    ) -> Self:
        """`late` replicas finished after the ASET. The `trapped` are among the `unfinished`."""
        undecided = unfinished - trapped if aset > max_time else 0
        exceeding = late + unfinished - undecided
        low, _ = chance_interval(exceeding, replicas)
        _, high = chance_interval(exceeding + undecided, replicas)
        return cls(
            aset=aset,
            replicas=replicas,
            exceeding=exceeding,
            undecided=undecided,
            chance=math.nan if undecided else exceeding / replicas,
            interval=(low, high),
        )


def check_aset(value: Any) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and 0 < value <= sys.float_info.max):
        raise InputError(f"aset: must be a number of seconds above 0, not {value!r:.60}.")
    return float(value)
