"""Turns arguments as people type them into overrides that Hydra's grammar accepts."""

import os
import re
from functools import lru_cache

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException

from gpusim.base.errors import InputError, suggest
from gpusim.cli.hydra.interpolation import escape
from gpusim.cli.settings import COMMAND_LINE_KEYS, FIELDS, Settings, parameters_of
from gpusim.cli.verbs import VERBS

_PARSER = OverridesParser.create()
_ARGUMENT = re.compile(r"(\+\+|\+|~|)([^=]*)(=?)(.*)", re.DOTALL)
_PLAIN_NAME = re.compile(r"[A-Za-z_][\w-]*|0|[1-9]\d*", re.ASCII)
_HEX_NAME = re.compile(r"\$((?:[0-9a-f]{2})+)")
_SWEEP_CALL = re.compile(r"(choice|glob|interval|range|shuffle|sort|tag)\(")
# Up to the next comma, but for those within an interpolation such as ${oc.env:NAME,default}.
_SWEPT_VALUE = re.compile(r"((?:\$\{[^}]*\}|[^,])*+),")


def to_override(argument: str, *, multirun: bool) -> str:
    """The override that an argument stands for. Raises InputError if there is none."""
    match = _ARGUMENT.fullmatch(argument)
    assert match  # every part of the pattern may be empty
    prefix, key, equals, value = match.groups()
    if not equals and prefix != "~":
        raise InputError(_stray_word(argument))
    root, *names = key.split(".")
    if root in ("scenario", "model", "precision") and names:
        if not all(names):
            raise InputError(f"'{argument}' has an empty key. Remove the spare dot.")
        key = ".".join([root, *map(_encode_name, names)])
    elif not key.startswith(("hydra.", "hydra/")):
        if key != "experiment" and key not in FIELDS:
            raise InputError(_unknown_key(key))
        if not value or prefix == "~":
            raise InputError(f"'{argument}' gives no value. Write {key}=VALUE, or leave it out.")
        prefix = "+" if key == "experiment" else ""

    start = f"{prefix}{key}{equals}"
    is_path = key in ("scenario", "output", "hydra.run.dir", "hydra.sweep.dir")
    if is_path and value != "null" and not _is_quoted(start, value):
        return start + _quote_paths(value, sweep=multirun and key == "scenario")
    if _parses(start + value):
        return start + value
    # Text that the grammar dislikes, such as WKT or a plan's path. A broken list stays an error.
    if not value.startswith(("[", "{", "'", '"')) and not _SWEEP_CALL.match(value):
        quoted = start + _quote_paths(value, sweep=multirun and "(" not in value)
        if _parses(quoted):
            return quoted
    raise InputError(
        f"Cannot read '{argument}'. Write KEY=VALUE, with a list as [1,2], a mapping as "
        "{a:1,b:2} and a sweep as 1,2 or range(1,5); close every bracket and quote."
    )


@lru_cache(maxsize=4096)  # the points of a sweep repeat most of their overrides
def parse(override: str) -> Override:
    return _PARSER.parse_override(override)


def quote(text: str) -> str:
    """The value of an override that stands for this very text, with no interpolation."""
    return _in_quotes(escape(text))


def _in_quotes(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def decode_names(text: str) -> str:
    """Spell out again the names that `to_override` had to encode."""
    return _HEX_NAME.sub(lambda match: os.fsdecode(bytes.fromhex(match[1])), text)


def as_typed(override: str) -> str:
    """An override as it is shown to the user."""
    key, equals, value = override.partition("=")
    return decode_names(key) + equals + value


def _encode_name(name: str) -> str:
    """Hydra's keys cannot hold a name such as `1a` or `Schüler`, but they can hold `$` and hex."""
    return name if _PLAIN_NAME.fullmatch(name) else "$" + os.fsencode(name).hex()


def _quote_paths(value: str, *, sweep: bool) -> str:
    if not sweep:
        return _in_quotes(value)
    if _SWEEP_CALL.match(value):
        return value
    return ",".join(map(_in_quotes, _SWEPT_VALUE.findall(f"{value},")))


def _is_quoted(start: str, value: str) -> bool:
    return any(mark in value for mark in "'\"") and _parses(start + value)


def _parses(override: str) -> bool:
    try:
        parse(override)
    except (HydraException, RecursionError):
        return False
    return True


def _stray_word(word: str) -> str:
    if word.lower().endswith((".yaml", ".yml")):
        return f"'{word}' needs a key. Did you mean 'scenario={word}'?"
    if word in VERBS:
        return f"The verb '{word}' must come first."
    if word.lstrip("+").partition(".")[0] in (*FIELDS, "experiment"):
        return f"'{word}' gives no value. Write {word}=VALUE, with no space around the '='."
    return f"'{word}' is neither KEY=VALUE nor a verb. {suggest(word, VERBS)}"


def _unknown_key(key: str) -> str:
    root, dot, rest = key.partition(".")
    if dot:
        known = [f"{group}.{rest}" for group in ("scenario", "model", "precision", "hydra")]
        if root in ("floors", "stairs", "exits", "lines", "groups"):
            known = [f"scenario.{key}"]
    elif key == "launcher":
        return "Unknown key 'launcher'. Did you mean 'hydra/launcher'?"
    elif key in parameters_of(Settings.model):
        return f"Unknown key '{key}'. Did you mean 'model.{key}'?"
    else:
        known = [*COMMAND_LINE_KEYS, "+experiment"]
    return f"Unknown key '{key}'. {suggest(key, known)}"
