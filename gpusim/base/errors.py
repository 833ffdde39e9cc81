"""What gpusim raises and warns of when the input, not the program, is at fault."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file or key, and the remedy."""


class InputWarning(UserWarning):
    """Input that gives a sound result, but perhaps not the one that was meant."""


def suggest(word: object, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else a list of them."""
    names = {name.casefold(): name for name in known}
    if nearest := get_close_matches(str(word).casefold(), names, n=1):
        return f"Did you mean '{names[nearest[0]]}'?"
    listed = list(names.values())
    more = ", ..." if len(listed) > 20 else ""
    return f"Known: {', '.join(listed[:20])}{more}." if listed else "None is defined."
