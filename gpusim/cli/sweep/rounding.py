"""Lets a sweep over a range gain values, although ranges round differently.

Hydra's range(0,0.4,0.1) has 0.3, where range(0,0.4,0.05) has 0.30000000000000004. Both mean the
point that the folder already holds, so the stored number is used.
"""

import math
from bisect import bisect_left
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from gpusim.cli.hydra.overrides import decode_names, parse
from gpusim.studies.sweep_files import stored_table
from gpusim.studies.sweep_folder.record import ASKED, read_record

_LAST_PLACES = 4  # a range is off by at most this many units in the last place of its largest value


def with_stored_numbers(points: list[list[str]], folder: Path) -> list[list[str]]:
    """The overrides of each point, with the folder's numbers for those that only round apart."""
    asked: dict[str, dict[str, float]] = {}
    for line in dict.fromkeys(line for overrides in points for line in overrides):
        override = parse(line)
        if isinstance(value := override.value(), int | float) and not isinstance(value, bool):
            asked.setdefault(decode_names(override.key_or_group), {})[line] = value
    table, entries = stored_table(folder), (read_record(folder) or {}).values()
    replaced: dict[str, str] = {}
    for key, lines in asked.items():
        # The table has every swept key, but only the record knows an interrupted sweep's points.
        stored = _numbers(entry.get(key) or entry.get(ASKED + key) for entry in entries)
        if table and key in table.swept_keys:
            stored |= _numbers(table[key].tolist())
        replaced |= _replacements(lines, stored)
    return [[replaced.get(line, line) for line in overrides] for overrides in points]


def _replacements(lines: dict[str, float], stored: Collection[float]) -> dict[str, str]:
    left_out = sorted(set(stored) - set(lines.values()))
    tolerance = _LAST_PLACES * math.ulp(max(map(abs, _numbers(lines.values())), default=0))
    replaced = {}
    for line, new in lines.items():
        place = bisect_left(left_out, new, key=lambda old: old + tolerance)
        if new in stored or place == len(left_out) or new < left_out[place] - tolerance:
            continue
        if left_out[place] % 1 or new % 1:  # whole numbers, such as two large seeds, are exact
            replaced[line] = f"{line.partition('=')[0]}={left_out[place]!r}"
    return replaced


def _numbers(values: Iterable[str | float | None]) -> set[float]:
    found = set()
    for value in values:
        with suppress(ValueError, OverflowError):
            if value is not None and math.isfinite(number := float(value)):
                found.add(number)
    return found
