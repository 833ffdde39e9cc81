"""Keeps Hydra from expanding `${...}` a second time, in text that is already as it should be."""

import re
from typing import Any

from omegaconf import StringNode

HOW_TO_ESCAPE = r"Hydra expands ${...}; for the text itself, write \${ in the shell's 'quotes'."


def escape(text: str) -> str:
    """What Hydra expands to `text`. Backslashes are special only just before a `${`."""
    return re.sub(r"(\\*)\$\{", lambda match: 2 * match[1] + r"\${", text)


class VerbatimNode(StringNode):
    """For a path that Hydra itself writes into a config, and reads back from it."""

    def _set_value(self, value: Any, flags: dict[str, bool] | None = None) -> None:
        super()._set_value(escape(value) if isinstance(value, str) else value, flags)

    def __deepcopy__(self, memo: dict[int, Any]) -> "VerbatimNode":
        copy = VerbatimNode()
        self._deepcopy_impl(copy, memo)
        return copy
