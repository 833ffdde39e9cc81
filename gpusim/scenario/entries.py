"""A value of a scenario that knows where it stands, so that every complaint names its key."""

import math
import reprlib
import unicodedata
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np

from gpusim.base.errors import InputError, InputWarning, suggest


def is_list(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


@dataclass(frozen=True, slots=True)
class Entry:
    """A null value and a missing key are the same: both are not `given`."""

    value: Any
    source: str
    key: str = ""

    @property
    def given(self) -> bool:
        return self.value is not None

    @property
    def place(self) -> str:
        return f"{self.source}: {self.key}" if self.key else self.source

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")

    def warn(self, message: str) -> None:
        warnings.warn(f"{self.place}: {message}", InputWarning, stacklevel=2)

    def expected(self, what: str) -> InputError:
        if not self.given:
            return self.error(f"is missing. Give {what}.")
        kind = "the text " if isinstance(self.value, str) else ""
        return self.error(f"must be {what}, not {kind}{reprlib.repr(self.value)}.")

    def __getitem__(self, key: str) -> "Entry":
        return self._child(key, self.mapping().get(key))

    def _child(self, key: str, value: Any) -> "Entry":
        return Entry(value, self.source, f"{self.key}.{key}" if self.key else key)

    def mapping(self) -> Mapping[Any, Any]:
        if self.given and not isinstance(self.value, Mapping):
            raise self.expected("a mapping of `key: value` entries")
        return self.value or {}

    def allow(self, *keys: str) -> None:
        for key, value in self.mapping().items():
            if key not in keys and value is not None:
                raise self.error(f"unknown key {reprlib.repr(key)}. {suggest(key, keys)}")
            # In `{speed: 1,2}` or `{count:5}` the slip becomes a key with no value.
            if key not in keys and not str(key).isidentifier():
                raise self.error(
                    f"stray {reprlib.repr(key)}. Write decimals with a point, "
                    "and a space after each colon."
                )

    def forbid(self, *keys: str, beside: str) -> None:
        for key in keys:
            if self[key].given:
                raise self[key].error(f"does not go with `{beside}`. Remove one of them.")

    def named(self) -> dict[str, "Entry"]:
        """The entries of a mapping whose keys are the user's own names."""
        entries = {}
        for key, value in self.mapping().items():
            name = Entry(key, self.source, self.key).name()
            if name in entries:
                raise self.error(f"{name!r} is given twice. Rename or remove one.")
            if value is not None:
                entries[name] = self._child(name, value)
        return entries

    def items(self, what: str) -> list["Entry"]:
        if not is_list(self.value):
            raise self.expected(what)
        return [Entry(one, self.source, f"{self.key}[{i}]") for i, one in enumerate(self.value)]

    def text(self) -> str:
        if not isinstance(self.value, str | Real | PathLike):
            raise self.expected("text")
        return str(self.value).lower() if isinstance(self.value, bool) else str(self.value)

    def name(self) -> str:
        name = unicodedata.normalize("NFC", self.text())
        if not name.strip() or any(unicodedata.category(one) in ("Cc", "Cs") for one in name):
            raise self.expected("a name of visible characters on one line")
        return name

    def one_of(self, known: Collection[str], what: str, *, list_all: bool = False) -> str:
        """One of the `known` names. Letter case matters only where it tells two apart."""
        if not self.given:
            raise self.expected(f"one of: {', '.join(known)}")
        if (name := self.name()) in known:
            return name
        alike = [one for one in known if one.casefold() == name.casefold()]
        if len(alike) != 1:
            remedy = f"Known: {', '.join(known)}." if list_all else suggest(name, known)
            raise self.error(f"unknown {what} {reprlib.repr(name)}. {remedy}")
        return alike[0]

    def number(self, low: float, high: float, unit: str = "") -> float:
        value: Any = self.value
        if isinstance(value, bool) or not isinstance(value, Real) or not low <= self.value <= high:
            raise self.expected(f"a number from {low:,.10g} to {high:,.10g} {unit}".rstrip())
        return float(value)

    def layer(self, layers: Collection[str]) -> str:
        """What this entry's `floor` names. With only one to choose from, it may be left out."""
        if len(layers) == 1 and not self["floor"].given:
            return next(iter(layers))
        return self["floor"].one_of(layers, "floor")

    def switch(self) -> bool:
        if (word := str(self.value).casefold()) not in ("true", "yes", "false", "no"):
            raise self.expected("true or false")
        return word in ("true", "yes")

    def whole_number(self, low: int, high: int) -> int:
        if (number := self.number(low, high)) != math.floor(number):
            raise self.expected("a whole number")
        return int(number)
