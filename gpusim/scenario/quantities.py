"""The physical ranges of people's attributes, and how a value within one is parsed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from gpusim.scenario.distributions import Distribution
from gpusim.scenario.entries import Entry

_KEYS = {
    "constant": ("value",),
    "uniform": ("min", "max"),
    "normal": ("mean", "sd", "min", "max"),
    "lognormal": ("mean", "sd", "min", "max"),
}
_LARGEST = 1e6
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class PhysicalRange:
    low: float
    high: float
    unit: str

    def number(self, entry: Entry) -> float:
        return entry.number(self.low, min(self.high, _LARGEST), self.unit)

    def distribution(self, entry: Entry) -> Distribution:
        """A number or a distribution. Bounds that are left out are those of the range."""
        if not isinstance(entry.value, Mapping):
            return Distribution(dist="constant", mean=self.number(entry))
        kind = entry["dist"].one_of(_KEYS, "distribution")
        entry.allow("dist", *_KEYS[kind])
        if kind == "constant":
            return Distribution(dist="constant", mean=self.number(entry["value"]))
        low, high = (
            self.number(entry[key]) if entry[key].given or kind == "uniform" else bound
            for key, bound in (("min", self.low), ("max", self.high))
        )
        if low > high:
            raise entry.error(f"`min` ({low:g}) is above `max` ({high:g}). Swap them.")
        if kind == "uniform":
            return Distribution(dist="uniform", min=low, max=high)

        mean, sd = self.number(entry["mean"]), entry["sd"].number(0, _LARGEST, self.unit)
        if kind == "lognormal" and min(mean, high) < _NEGLIGIBLE:
            raise entry.error("a lognormal's `mean` and `max` must be above 0.")
        sd = sd if sd > _NEGLIGIBLE else 0.0
        if not low <= mean <= high:
            outside = f"{mean:g} lies outside the bounds, {low:g} to {high:g}"
            if sd == 0:
                raise entry["mean"].error(f"{outside}. Move it, or widen them.")
            entry["mean"].warn(f"{outside}, so only a tail is drawn from.")
        return Distribution(
            dist="normal" if kind == "normal" else "lognormal", mean=mean, sd=sd, min=low, max=high
        )


SPEED = PhysicalRange(0.01, 4.0, "m/s")  # the fastest round is 10 cells
V_MAX = PhysicalRange(1.0, 10.0, "cells a round")
REACTION_TIME = PhysicalRange(0.0, math.inf, "s")
