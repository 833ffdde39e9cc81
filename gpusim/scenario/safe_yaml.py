"""YAML as plain data, within bounds.

Built from the parser's events, so that a file is refused before it nests or expands too far.
Numbers and booleans follow YAML 1.2: `1e3` is a number, while `no` and `1:30` are text.
"""

import re
from collections.abc import Collection
from copy import deepcopy
from pathlib import Path
from typing import Any

import yaml

from gpusim.base.errors import InputError
from gpusim.base.textfiles import read_text

MAX_BYTES = 64_000_000
MAX_DEPTH = 32
MAX_VALUES = 4_000_000
MAX_ALIASED_VALUES = 200_000
_CHARACTERS_A_VALUE = 100  # long text counts as many values

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_INTEGER = re.compile(r"[-+]?[0-9][0-9_]{0,30}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.(inf|nan)", re.IGNORECASE)
_NULLS = ("", "~", "null", "Null", "NULL")
_SLIPS = {
    "\t": "Use spaces, not tabs.",
    "\xa0": "Retype the no-break spaces on this line or the one above as ordinary ones.",
    "```": "Remove the ``` lines.",
}
_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq")}


def read_yaml(path: Path, *, text_keys: Collection[str] = ()) -> Any:
    """The file's one document. Keys, and the values of `text_keys`, stay text as it was typed."""
    text = read_text(path, max_bytes=MAX_BYTES)
    try:
        return _Builder(text, path, text_keys).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        nearby = "".join(text.split("\n")[max(line - 1, 0) : line + 1])
        remedy = next(
            (remedy for slip, remedy in _SLIPS.items() if slip in nearby),
            "Check the indentation, brackets and quotes.",
        )
        raise InputError(f"{path}, line {line + 1}: not YAML: {error.problem}. {remedy}") from None
    except yaml.YAMLError:
        raise InputError(f"{path}: holds control characters. Save it as plain text.") from None


class _Builder:
    def __init__(self, text: str, path: Path, text_keys: Collection[str]) -> None:
        self.events = yaml.parse(text, Loader=_LOADER)
        self.path = path
        self.text_keys = text_keys
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # value, size, levels of nesting
        self.values = self.aliased = self.deepest = 0

    def error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self.path}, line {event.start_mark.line + 1}: {message}")

    def document(self) -> Any:
        content = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent) and (value := self.value(event, 0)) is not None:
                if content is not None:
                    raise self.error(event, "a second document starts. Remove the `---` above.")
                content = value
        return content

    def value(self, event: Any, depth: int, *, as_text: bool = False) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event, depth)
        if event.tag is not None and event.tag not in _TAGS:
            raise self.error(event, f"the tag {event.tag!r} is not allowed. Remove it.")
        values_before, deepest_before, self.deepest = self.values, self.deepest, depth
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            self.count(event, 1 + len(event.value) // _CHARACTERS_A_VALUE, depth)
            is_text = event.tag.endswith("str") if event.tag else event.style
            value = event.value if is_text else _plain_scalar(event.value, as_text=as_text)
        else:
            self.count(event, 1, depth)
            is_list = isinstance(event, yaml.SequenceStartEvent)
            value = self.sequence(depth + 1) if is_list else self.mapping(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - values_before, self.deepest - depth
        self.deepest = max(self.deepest, deepest_before)
        return value

    def count(self, event: Any, size: int, depth: int) -> None:
        self.values += size
        self.deepest = max(self.deepest, depth)
        if depth > MAX_DEPTH:
            raise self.error(event, f"nests deeper than {MAX_DEPTH} levels. Flatten it.")
        if self.values > MAX_VALUES:
            raise self.error(event, f"more than {MAX_VALUES:,} values. Move shapes to a plan file.")

    def alias(self, event: Any, depth: int) -> Any:
        if event.anchor not in self.anchors:
            raise self.error(event, f"*{event.anchor} needs a complete &{event.anchor} above it.")
        value, size, levels = self.anchors[event.anchor]
        self.aliased += size
        if self.aliased > MAX_ALIASED_VALUES:
            raise self.error(
                event, f"aliases expand to more than {MAX_ALIASED_VALUES:,} values. Use fewer."
            )
        self.count(event, size, depth + levels)
        return deepcopy(value)  # or an override of one entry would change its twins

    def sequence(self, depth: int) -> list[Any]:
        items = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.append(self.value(event, depth))
        return items

    def mapping(self, depth: int) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.error(event, "a key must be a plain name.")
            if (key := event.value) in entries:
                raise self.error(event, f"{key!r} is given twice. Rename or remove one.")
            entries[key] = self.value(next(self.events), depth, as_text=key in self.text_keys)
        merged = entries.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise self.error(event, "the `<<` above takes a mapping, or a list of them.")
            entries |= {key: value for key, value in defaults.items() if key not in entries}
        return entries


def _plain_scalar(text: str, *, as_text: bool) -> Any:
    if text in _NULLS:
        return None
    if as_text:
        return text
    if _INTEGER.fullmatch(text):
        return int(text.replace("_", ""))
    if _FLOAT.fullmatch(text):
        return float(text)
    if _NOT_FINITE.fullmatch(text):
        return float(text.replace(".", ""))
    return {"true": True, "false": False}.get(text.lower(), text)
