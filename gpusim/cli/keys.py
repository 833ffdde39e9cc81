"""The arguments of a verb that works on result files: paths, and settings written KEY=VALUE."""

import argparse
import os
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass

from gpusim.base.errors import InputError, suggest
from gpusim.cli.messages import Parser
from gpusim.cli.verbs import VERBS


@dataclass(frozen=True)
class Words:
    paths: list[str]
    keys: dict[str, str]

    def switch(self, key: str) -> bool:
        if (value := self.keys.get(key, "false").lower()) not in ("true", "false"):
            raise InputError(f"'{key}' must be true or false, not '{self.keys[key]}'.")
        return value == "true"


def _help(verb: str, keys: Mapping[str, str]) -> str:
    indent = " " * (max(map(len, keys)) + 4)
    rows = [
        textwrap.fill(
            text, 80, initial_indent=f"  {key}".ljust(len(indent)), subsequent_indent=indent
        )
        for key, text in keys.items()
    ]
    return "\n".join([f"{VERBS[verb][0].upper()}{VERBS[verb][1:]}.\n", *rows])


def parse_words(verb: str, arguments: list[str], paths: str, keys: Mapping[str, str]) -> Words:
    """`paths` is their name in the usage, ending in ... for several. `keys` hold their help."""
    parser = Parser(
        prog=f"gpusim {verb}",
        usage=f"gpusim {verb} {paths} [KEY=VALUE ...]",
        description=_help(verb, keys),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        add_help=False,
        allow_abbrev=False,
    )
    parser.add_argument("--help", "-h", action="help", help=argparse.SUPPRESS)
    parser.add_argument("words", nargs="*", help=argparse.SUPPRESS)
    for key in keys:  # --KEY VALUE means the same
        alone = "true" if key == "overwrite" else None
        parser.add_argument(
            f"--{key}", nargs="?" if alone else None, const=alone, help=argparse.SUPPRESS
        )
    flags = vars(parser.parse_intermixed_args(arguments))
    words = Words([], {key: flags[key] for key in keys if flags[key] is not None})
    for word in flags["words"]:
        key, equals, value = word.partition("=")
        if equals and key in keys:
            words.keys[key] = value
        elif equals and key.isidentifier() and not os.path.lexists(word):
            raise InputError(f"{verb} has no key '{key}'. {suggest(key, keys)}")
        else:
            words.paths.append(word)
    if not words.paths or (words.paths[1:] and not paths.endswith("...")):
        parser.error(f"Give {'the' if paths.endswith('...') else 'one'} {paths.rstrip('.')}")
    return words
