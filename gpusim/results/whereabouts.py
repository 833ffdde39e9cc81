"""Says where the people are in a run's unfinished replicas, and what may hold them there."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gpusim.results.reader import Results

MOST_REPLICAS = 200  # the first so many unfinished ones stand for all
MOST_LAYERS, MOST_PLACES = 5, 3
NEAR = 3.0  # metres; people this near a door, or each other, are in one place
LONG_SILENCE = 60.0  # seconds without anyone leaving, after which more time is unlikely to help


class Place(NamedTuple):
    layer: str
    x: float
    y: float
    door: str | None  # the door or exit that it is near
    replicas: int  # in which it is one of the fullest places
    people: float  # on average over those


def places_left_inside(results: Results) -> list[Place]:
    """The places that hold most people, the fullest first. Empty if the file does not tell."""
    # The first release did not store them, and a model need not.
    if not (rows := _unfinished_rows(results)) or not results.has_dataset("left_inside/people"):
        return []
    people, layers, positions = (
        results.read(f"left_inside/{name}", slice(rows[-1] + 1))[rows]
        for name in ("people", "layer", "position")
    )
    layer_names = results.read("grid/layer_names")
    centres: list[tuple[str, np.ndarray]] = []
    counts: defaultdict[int, defaultdict[int, float]] = defaultdict(lambda: defaultdict(float))
    for row, place in np.argwhere(people > 0).tolist():
        layer, position = layer_names[int(layers[row, place])], positions[row, place]
        near = (
            index
            for index, (on, centre) in enumerate(centres)
            if on == layer and np.hypot(*(centre - position)) <= NEAR
        )
        if (index := next(near, len(centres))) == len(centres):
            centres.append((layer, position))
        counts[index][row] += float(people[row, place])
    places = []
    for index in sorted(counts, key=lambda index: -sum(counts[index].values()))[:MOST_PLACES]:
        (layer, position), by_replica = centres[index], list(counts[index].values())
        x, y = position.astype(float).round(3).tolist()
        door = _door_near(results, layer, position)
        places.append(Place(layer, x, y, door, len(by_replica), float(np.mean(by_replica))))
    return places


def whereabouts(results: Results) -> str:
    """How many people are left inside, on which floors, and where most stand. Empty if unknown."""
    return f"{_by_layer(results)} {_by_place(results)}".strip()


def _by_layer(results: Results) -> str:
    if not (rows := _unfinished_rows(results)) or not results.has_dataset("left_inside/on_layer"):
        return ""
    counts = results.read("left_inside/on_layer", slice(rows[-1] + 1))[rows]
    # Replicas that were carried over from a file without the dataset have NaN.
    if not len(counts := counts[counts.sum(axis=1) > 0]):
        return ""
    mean, names = counts.mean(axis=0), results.read("grid/layer_names")
    fullest = np.argsort(-mean, kind="stable")[: np.count_nonzero(mean)]
    parts = [f"{_people(mean[layer])} on '{names[layer]}'" for layer in fullest[:MOST_LAYERS]]
    if len(others := fullest[MOST_LAYERS:]):
        parts.append(f"{_people(mean[others].sum())} elsewhere")
    where = ", ".join(parts) if len(parts) > 1 else f"all on '{names[fullest[0]]}'"
    average = f", on average over {len(counts)} unfinished replicas" * (len(counts) > 1)
    inside = f"{_people(mean.sum())} of {len(results.group_index):,}"
    return f"People left inside{average}: {inside} ({where})."


def _people(mean: float) -> str:
    """A floor that holds someone only now and then does not read as empty."""
    return f"{mean:.2g}" if mean < 10 else f"{mean:,.0f}"


def _by_place(results: Results) -> str:
    parts = []
    for place in places_left_inside(results):
        door = f", by '{place.door}'" if place.door else ""
        people = "1 person" if round(place.people) == 1 else f"{place.people:,.0f} people"
        replicas = f"{place.replicas} replica{'s' * (place.replicas > 1)}"
        parts.append(
            f"on '{place.layer}' at ({place.x:.1f}, {place.y:.1f}){door} ({people} in {replicas})"
        )
    if not parts:
        return ""
    return f"The fullest {'places are' if parts[1:] else 'place is'} {'; '.join(parts)}."


def remedy_for_unfinished(results: Results) -> str:
    """For the replicas that ran until `max_time`. More time helps only while people still leave."""
    trapped = results.read("trapped")
    if not (rows := [row for row in _unfinished_rows(results) if not trapped[row]]):
        return ""
    last_out = [np.nanmax(results.read("exit_time", row), initial=0) for row in rows[:25]]
    typical = float(np.median(last_out))
    if results.config["max_time"] - typical < LONG_SILENCE:
        return "Raise max_time."
    since = f"has left since about {typical:.0f} s" if typical else "has left"
    return (
        f"Nobody {since}, so they are stuck or waiting: see 'gpusim replay' with replica=slowest. "
        "Raise max_time if they have yet to react, or wait for a door to open."
    )


def _unfinished_rows(results: Results) -> list[int]:
    if not results.unfinished:
        return []
    return np.flatnonzero(np.isnan(results.evacuation_time))[:MOST_REPLICAS].tolist()


def _door_near(results: Results, layer: str, position: np.ndarray) -> str | None:
    if not results.door_names:
        return None
    start, end = results.read("doors/ends").transpose(1, 0, 2)
    along = end - start
    share = ((position - start) * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-9)
    distance = np.hypot(*(start + share.clip(0, 1)[:, None] * along - position).T)
    distance[results.read("doors/floor") != layer] = np.inf
    return results.door_names[distance.argmin()] if distance.min() <= NEAR else None
