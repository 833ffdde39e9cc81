"""Finds each point of a command among the stored ones, and a folder for each that is new.

A point is known by its definition. It keeps its folder wherever its row goes in the table.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from itertools import count

from gpusim.studies.sweep_folder.points import ALL_REQUESTS, RESULT_REQUESTS, StoredPoint
from gpusim.studies.sweep_folder.record import ASKED, SEED_NUMBER, Entry, definition_in, differences


def match(
    stored: Sequence[StoredPoint], asked: Sequence[Entry], *, afresh: bool
) -> dict[int, StoredPoint]:
    """For each row that has one, the stored point that it carries on.

    With `afresh`, an unpaired point must also have the seed that a new sweep would give it.
    """

    def identity(entry: Entry) -> Hashable:
        return definition_in(entry), afresh and entry["paired"] == "false" and entry[SEED_NUMBER]

    ours = {row: identity(entry) for row, entry in enumerate(asked) if entry}
    theirs = {point.name: identity(point.entry) for point in stored if "paired" in point.entry}
    rows = sorted(ours, key=lambda row: -int(asked[row][f"{ASKED}replicas"]))
    left = sorted((one for one in stored if one.name in theirs), key=lambda one: -one.replicas)
    found: dict[int, StoredPoint] = {}
    # In a sweep over `replicas` or `aset`, several points have one definition. So those that are
    # asked for the same are paired first, and the longest runs go to the rows that ask for most.
    for requests in ALL_REQUESTS, (*RESULT_REQUESTS, "backend"), RESULT_REQUESTS, ():
        keys = [ASKED + name for name in requests]
        alike = defaultdict(list)
        for point in left:
            alike[theirs[point.name], *map(point.entry.get, keys)].append(point)
        for row in (row for row in rows if row not in found):
            candidates = alike[ours[row], *map(asked[row].get, keys)]
            if fitting := next((one for one in candidates if _can_become(one, asked[row])), None):
                found[row] = fitting
                candidates.remove(fitting)
        taken = {point.name for point in found.values()}
        left = [point for point in left if point.name not in taken]
    return found


def _can_become(point: StoredPoint, asked: Entry) -> bool:
    """A run cannot shrink, and the replicas of a single part depend on the number of parts."""
    parts = f"{ASKED}parts"
    if asked["part"] != "null" and point.entry.get(parts, asked[parts]) != asked[parts]:
        return False
    return point.replicas <= int(asked[f"{ASKED}replicas"])


def allot(
    wanted: Sequence[str], kept: Mapping[int, str], is_free: Callable[[str], bool]
) -> list[str]:
    """A name for each row: the one that it keeps, or else the one it wants, or the next free."""
    names, taken = dict(kept), set(kept.values())
    for row, name in enumerate(wanted):
        if row not in names and name not in taken and is_free(name):
            names[row] = name
            taken.add(name)
    numbers = map(str, count())
    for row, name in enumerate(wanted):
        if row not in names:
            others = numbers if name.isdecimal() else (f"{name}-{n}" for n in count(2))
            names[row] = next(one for one in others if one not in taken and is_free(one))
            taken.add(names[row])
    return [names[row] for row in range(len(wanted))]


def nearest_difference(point: StoredPoint, asked: Sequence[Entry], matched: Collection[int]) -> str:
    """What tells a stored point from the row that is most like it. New rows are tried first."""
    good = [row for row, entry in enumerate(asked) if entry]
    rows = [row for row in good if row not in matched] or good
    stored = definition_in(point.entry)
    nearest = asked[min(rows, key=lambda row: len(stored ^ definition_in(asked[row])))]
    if found := differences(point.entry, nearest):
        return found
    for key in ALL_REQUESTS:
        old = str(point.replicas) if key == "replicas" else point.entry.get(ASKED + key)
        if old not in (None, "0", new := nearest[ASKED + key]):
            return f"{key} is {old} there, {new} here"
    return "the point is a copy of another"
