"""When there are enough replicas: the 95 % intervals are as narrow as asked."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from itertools import count, takewhile
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from gpusim.base.errors import InputError, InputWarning
from gpusim.results.exceedance import Exceedance
from gpusim.results.layout import Dataset
from gpusim.runs.readings import Reading, read_curve, read_mean, read_percentile

if TYPE_CHECKING:
    from gpusim.runs.tally import Tally


# With fewer, a run stops too often on an interval that is narrow by luck, and misses.
LEAST_REPLICAS = 100
LEAST_IN_TAIL = 10
_DECADE = (100, 140, 200, 300, 500, 700)


def percentile_level(name: object) -> float | None:
    """97.5 for `p97.5`, and None for what names no percentile."""
    found = re.fullmatch(r"p([0-9]{1,2}(\.[0-9]{1,4})?)", str(name))
    return (float(found[1]) or None) if found else None


@dataclass(frozen=True)
class Target:
    name: str
    half_width: float
    in_per_cent: bool

    @classmethod
    def parse(cls, key: object, value: object) -> Self:
        name = str(key).lower()
        if level := percentile_level(name):
            name = f"p{level:g}"
        elif name not in ("mean", "curve"):
            raise InputError(
                f"precision: there is no {key!r:.60}. Use mean, curve or a percentile such as p95."
            )
        text, half_width = str(value).strip(), math.nan
        with suppress(ValueError):
            half_width = float(text.removesuffix("%"))
        if not 0 < half_width < math.inf:
            raise InputError(
                f"precision.{key}: must be a half-width above 0, in seconds (0.5) or per cent "
                f"(2%), not {value!r:.60}."
            )
        return cls(name, half_width, text.endswith("%"))

    @property
    def least_replicas(self) -> int:
        level = percentile_level(self.name) or 50
        return max(LEAST_REPLICAS, math.ceil(round(100 * LEAST_IN_TAIL / min(level, 100 - level))))

    def read(self, tally: Tally, step_seconds: float) -> Reading:
        if self.name == "curve":
            return read_curve(tally.histograms["egress"], step_seconds)
        (total,) = tally.histograms["evacuation_time"].distributions(step_seconds)
        if level := percentile_level(self.name):
            return read_percentile(total, level, step_seconds)
        return read_mean(total, step_seconds)

    def asked(self, reading: Reading) -> float:
        """The half-width in seconds."""
        return self.half_width * (reading.whole / 100 if self.in_per_cent else 1)

    def is_met(self, reading: Reading, replicas: int) -> bool:
        narrow = math.isfinite(reading.reached) and reading.reached <= self.asked(reading) + 1e-9
        return narrow and replicas >= self.least_replicas


@dataclass(frozen=True)
class Verdict:
    replicas: int
    readings: Mapping[Target, Reading]

    @property
    def met(self) -> bool:
        return all(target.is_met(one, self.replicas) for target, one in self.readings.items())

    def datasets(self) -> Iterator[Dataset]:
        yield Dataset("summary/precision/met", self.met, "1")
        for target, reading in self.readings.items():
            folder = f"summary/precision/{target.name}"
            yield Dataset(f"{folder}/met", target.is_met(reading, self.replicas), "1")
            yield Dataset(f"{folder}/least_replicas", target.least_replicas, "1")
            yield Dataset(f"{folder}/asked", target.asked(reading), "s")
            if target.in_per_cent:
                yield Dataset(f"{folder}/asked_per_cent", target.half_width, "%")
            for name in ("reached", "finest", "estimate", "interval"):
                yield Dataset(f"{folder}/{name}", getattr(reading, name), "s")


@dataclass(frozen=True)
class StoppingRule:
    targets: tuple[Target, ...]

    @classmethod
    def parse(cls, mapping: Any) -> Self:
        """From such as {"mean": 0.5, "p95": "2%"}. A null takes a target back."""
        given = mapping.items() if isinstance(mapping, Mapping) else ()
        targets = [Target.parse(key, value) for key, value in given if value is not None]
        if not targets:
            raise InputError(
                "precision: must give half-widths, such as {mean: 0.5, p95: 2%, curve: 1}, "
                f"not {mapping!r:.60}."
            )
        names = [target.name for target in targets]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise InputError(f"precision: {twice} is given twice. Keep one.")
        return cls(tuple(targets))

    def to_mapping(self) -> dict[str, float | str]:
        return {
            one.name: f"{one.half_width}%" if one.in_per_cent else one.half_width
            for one in self.targets
        }

    def checkpoints(self, limit: int) -> Iterator[int]:
        """The replica counts at which a run may stop. Only the last depends on the limit."""
        least = max(target.least_replicas for target in self.targets)
        ladder = (rung * 10**power for power in count() for rung in _DECADE)
        yield from (rung for rung in takewhile(lambda rung: rung < limit, ladder) if rung >= least)
        yield limit

    def verdict(self, tally: Tally, step_seconds: float) -> Verdict:
        step_seconds = float(step_seconds)
        readings = {target: target.read(tally, step_seconds) for target in self.targets}
        for target, reading in readings.items():
            if target.asked(reading) + 1e-9 < reading.finest:  # now, not after a long wait
                message = (
                    f"precision.{target.name} is finer than a step of {step_seconds:g} s allows, "
                    "so the run goes on to the limit of replicas."
                )
                warnings.warn(message, InputWarning, stacklevel=2)
        return Verdict(tally.replicas, readings)


def exceedance_datasets(
    tally: Tally, step_seconds: float, aset: float, max_time: float = math.inf
) -> Iterator[Dataset]:
    """Without `max_time`, every unfinished replica counts as exceeding."""
    ((times, counts),) = tally.histograms["evacuation_time"].distributions(step_seconds)
    found = Exceedance.of(
        aset,
        replicas=tally.replicas,
        late=int(counts[np.isfinite(times) & (times > aset)].sum()),
        unfinished=int(counts[np.isinf(times)].sum()),
        trapped=tally.trapped,
        max_time=max_time,
    )
    for name in (field.name for field in fields(found)):
        units = "s" if name == "aset" else "1"
        yield Dataset(f"summary/exceedance/{name}", getattr(found, name), units)
